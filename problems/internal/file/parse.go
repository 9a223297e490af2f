// Package file reads the TOML of a problem file into a statement. It checks the syntax, the keys and the names.
package file

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/files/textfile"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// Limits on a problem file.
const (
	MaxSize       = 1 << 20 // bytes
	maxParameters = 1000
)

// A File is a problem file that has been read.
type File struct {
	Statement *statement.Statement
	Text      string            // as UTF-8
	Tables    map[string]string // the text of each file that its tables name
	Lines     map[string]int    // by dotted key
}

type call = func([]formula.Argument) (*formula.Node, error)

// A Source has the files of a problem's tables.
type Source struct {
	Open func(path string) ([]byte, error)
	// Kept is set for the files that a problem was first read with, as a saved run has them. They are not checked
	// again, since a run that an earlier release saved must still open.
	Kept bool
}

// Parse reads a problem file, which messages call name. The entries of set replace its parameters,
// and source has the files of its tables. An error is a *statement.Error.
func Parse(name string, data []byte, set map[string]string, source Source) (*File, error) {
	if len(data) > MaxSize {
		return nil, &statement.Error{File: name, Message: "the file is larger than 1 MiB, the limit for a problem file"}
	}
	text := textfile.Decode(data)
	if before, _, found := strings.Cut(text, "\x00"); found {
		return nil, &statement.Error{File: name, Line: 1 + strings.Count(before, "\n"),
			Message: "there is a NUL byte here, so this is not a text file, or is damaged; save the problem as plain text"}
	}
	root, err := readDocument(name, text)
	if err != nil {
		return nil, err
	}
	r := &reader{file: name, source: source, files: map[string]string{}, declared: map[string]*value{},
		parameters: map[string]*parameter{}, shapes: map[string]*shapeEntry{}}
	r.scope = formula.Scope{Value: r.parameter, Name: r.shape, Calls: map[string]call{}}
	p := r.problem(root, set)
	if r.err != nil {
		return nil, r.err
	}
	f := &File{Statement: p, Text: text, Tables: r.files, Lines: map[string]int{}}
	recordLines(f.Lines, root)
	return f, nil
}

func recordLines(lines map[string]int, table *value) {
	for _, v := range table.index {
		lines[v.key] = v.line
		recordLines(lines, v)
	}
}

func (r *reader) problem(root *value, set map[string]string) *statement.Statement {
	r.checkTables(root)
	if r.err != nil {
		return nil
	}
	r.readParameters(root.get("parameters"), set)
	p := &statement.Statement{Tables: r.readTables(root.get("tables")), Domain: r.box(root.get("domain")),
		Parameters: map[string]float64{}}
	for name, parameter := range r.parameters {
		p.Parameters[name] = parameter.number
	}
	r.scope.Axes = len(p.Domain)
	if p.Domain == nil && root.get("domain").get("inside") != nil {
		r.scope.Axes = 2
	}
	p.Time = r.time(root.get("domain").get("t"))
	r.readShapes(root.get("shapes"))
	if len(r.shapes) > 0 {
		p.Shapes = map[string][]statement.Shape{}
	}
	for name, s := range r.shapes {
		p.Shapes[name] = s.members
	}
	if v := root.get("domain").get("symmetry"); v != nil {
		p.Symmetry = statement.Symmetry(cmp.Or(v.text, describeKind(v)))
	}
	r.names(p, root.get("equation"), root.get("definitions"))
	r.domain(p, root.get("domain"))
	derived := r.equation(p, root.get("equation"))
	r.boundary(p, root.get("boundary"))
	p.Initial, p.ExactFields = r.byField(root.get("initial"), p.InitialNames()),
		r.byField(root.get("exact"), p.Fields())
	if p.Equations == nil {
		p.Exact, p.ExactFields = p.ExactFields["u"], nil
	}
	if derived != nil && r.err == nil {
		if !p.Exact.Given() {
			r.fail(derived, `"manufactured" derives the source from the solution; add an [exact] table with u = "..."`)
		}
		p.Source = p.ManufacturedSource()
	}
	for _, v := range root.get("outputs").entries() {
		if v.kind != unstable.String {
			r.fail(v, `expected a formula in quotes, such as "maximum(u)"`)
		}
		p.Outputs = append(p.Outputs, statement.Output{Name: v.name, Formula: v.text})
	}
	for _, v := range root.get("solver").entries() {
		p.Solver = append(p.Solver,
			statement.Setting{Key: v.name, Value: r.setting(v), Where: fmt.Sprintf("%s:%d", r.file, v.line)})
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
