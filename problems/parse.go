package problems

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/files/textfile"
	"github.com/vpinn/vpinn/internal/formula"
)

// Limits on a problem file.
const (
	maxFileSize   = 1 << 20 // bytes
	maxParameters = 1000
)

// Parse reads a problem file. Messages call it name, and the problem's Name is
// the last element of name without ".toml". The entries of set replace
// parameters of the file, and may be formulas. The files of tables are looked for beside name.
//
// Parse checks syntax and structure. The checks that evaluate formulas over the
// domain are left to [Problem.Validate].
func Parse(name string, data []byte, set map[string]string) (*Problem, error) {
	return parse(name, data, set, func(path string) ([]byte, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(name), path)
		}
		return readFile(path, maxTableFile)
	})
}

func parse(name string, data []byte, set map[string]string, open func(string) ([]byte, error)) (*Problem, error) {
	if len(data) > maxFileSize {
		return nil, &Error{file: name, message: "the file is larger than 1 MiB, the limit for a problem file"}
	}
	text := textfile.Decode(data)
	if before, _, found := strings.Cut(text, "\x00"); found {
		return nil, &Error{file: name, line: 1 + strings.Count(before, "\n"), message: "there is a NUL byte here, so this is not a text file, or is damaged; save the problem as plain text"}
	}
	root, err := readDocument(name, text)
	if err != nil {
		return nil, err
	}
	r := &reader{file: name, open: open, files: map[string]string{}, declared: map[string]*value{}, parameters: map[string]*parameter{}, shapes: map[string]*shapeEntry{}}
	r.scope = formula.Scope{Value: r.parameter, Name: r.shape, Calls: map[string]call{}}
	p := r.problem(root, set)
	if r.err != nil {
		return nil, r.err
	}
	p.Name = strings.TrimSuffix(filepath.Base(name), ".toml")
	p.origin = &origin{file: name, text: text, set: maps.Clone(set), files: r.files, lines: map[string]int{}, parsed: p.snapshot()}
	recordLines(p.origin.lines, root)
	if err := p.checkStructure(); err != nil {
		return nil, err
	}
	if p.Equations != nil || p.timed() { // whose syntax only their statement shows
		if _, err := p.state(); err != nil {
			return nil, err
		}
	}
	return p, nil
}

func recordLines(lines map[string]int, table *value) {
	for _, v := range table.index {
		lines[v.key] = v.line
		recordLines(lines, v)
	}
}

func (r *reader) problem(root *value, set map[string]string) *Problem {
	if r.checkTables(root); r.err != nil {
		return nil
	}
	r.readParameters(root.get("parameters"), set)
	p := &Problem{Tables: r.readTables(root.get("tables")), Domain: r.box(root.get("domain")), parameters: map[string]float64{}}
	for name, parameter := range r.parameters {
		p.parameters[name] = parameter.number
	}
	if r.scope.Axes = len(p.Domain); p.Domain == nil && root.get("domain").get("inside") != nil {
		r.scope.Axes = 2
	}
	p.Time = r.time(root.get("domain").get("t"))
	if r.readShapes(root.get("shapes")); len(r.shapes) > 0 {
		p.Shapes = map[string][]Shape{}
	}
	for name, s := range r.shapes {
		p.Shapes[name] = s.members
	}
	if v := root.get("domain").get("symmetry"); v != nil {
		p.Symmetry = Symmetry(cmp.Or(v.text, describeKind(v)))
	}
	r.names(p, root.get("equation"), root.get("definitions"))
	r.domain(p, root.get("domain"))
	derived := r.equation(p, root.get("equation"))
	r.boundary(p, root.get("boundary"))
	if p.Initial, p.ExactFields = r.byField(root.get("initial"), p.initialNames()), r.byField(root.get("exact"), p.Fields()); p.Equations == nil {
		p.Exact, p.ExactFields = p.ExactFields["u"], nil
	}
	if derived != nil && r.err == nil {
		if !p.Exact.impl().Given() {
			r.fail(derived, `"manufactured" derives the source from the solution; add an [exact] table with u = "..."`)
		}
		p.Source = p.manufacturedSource()
	}
	for _, v := range root.get("outputs").entries() {
		if v.kind != unstable.String {
			r.fail(v, `expected a formula in quotes, such as "maximum(u)"`)
		}
		p.Outputs = append(p.Outputs, Output{v.name, v.text})
	}
	for _, v := range root.get("solver").entries() {
		p.Solver = append(p.Solver, Setting{Key: v.name, Value: r.setting(v), Where: fmt.Sprintf("%s:%d", r.file, v.line)})
	}
	return p
}

// numericSettings are the keys of [solver] whose quoted values are formulas.
var numericSettings = []string{"width", "depth", "iterations", "lr", "ridge", "seed", "threads", "tol"}

// setting returns an entry of [solver] as it would be written after its flag.
func (r *reader) setting(v *value) string {
	if v.kind == unstable.Array {
		parts, separator := make([]string, len(v.items)), "x"
		for i, item := range v.items {
			if v.name == "grading" {
				parts[i], separator = item.text, ","
			} else {
				parts[i] = r.numberText(item)
			}
		}
		if v.name == "grading" && len(parts) == 0 {
			return "none"
		}
		return strings.Join(parts, separator)
	}
	if v.kind == unstable.Bool || v.kind == unstable.String && !slices.Contains(numericSettings, v.name) {
		return v.text
	}
	return r.numberText(v)
}

func (r *reader) numberText(v *value) string {
	// A seed can have more digits than a float64 holds.
	if whole, err := strconv.ParseUint(strings.ReplaceAll(v.text, "_", ""), 10, 64); err == nil && v.text[0] != '_' {
		return strconv.FormatUint(whole, 10)
	}
	number := r.number(v)
	if number == math.Trunc(number) && math.Abs(number) < 1e18 {
		return strconv.FormatInt(int64(number), 10)
	}
	return strconv.FormatFloat(number, 'g', -1, 64)
}
