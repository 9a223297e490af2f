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

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/textfile"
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
	r.scope.Axes = cmp.Or(len(p.Domain), 2)
	if r.readShapes(root.get("shapes")); len(r.shapes) > 0 {
		p.Shapes = map[string][]Shape{}
	}
	for name, s := range r.shapes {
		p.Shapes[name] = s.members
	}
	r.domain(p, root.get("domain"))
	derived := r.equation(p, root.get("equation"))
	r.boundary(p, root.get("boundary"))
	if p.Exact = r.field(root.get("exact").get("u")); derived != nil && r.err == nil {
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

// equation reads the [equation] table. It returns the source if that is yet to be derived.
func (r *reader) equation(p *Problem, table *value) (derived *value) {
	p.Diffusion, p.Advection, p.Reaction = r.diffusion(table.get("diffusion")), r.fields(table.get("advection")), r.field(table.get("reaction"))
	if source := table.get("source"); source != nil && strings.TrimSpace(source.text) == manufactured {
		derived = source
	} else {
		p.Source = r.field(source)
	}
	for _, v := range asList(table.get("point_sources")) {
		r.pointSource(p, v)
	}
	return derived
}

func (r *reader) pointSource(p *Problem, v *value) {
	if v.kind == unstable.Table {
		r.checkKeys(v, "key", "at", "strength")
	}
	switch at, strength := r.numbers(v.get("at")), v.get("strength"); {
	case len(at) != r.scope.Axes || strength == nil:
		r.fail(v, "expected a point and a strength, as in { at = [0.5%s], strength = 1 }", strings.Repeat(", 0.5", r.scope.Axes-1))
	case len(at) == 1:
		p.PointSources = append(p.PointSources, PointSource{At: at[0], Strength: r.number(strength)})
	default:
		p.Sources = append(p.Sources, Source{At: at, Strength: r.number(strength)})
	}
}

func (r *reader) boundary(p *Problem, table *value) {
	p.Boundary = map[Side]Condition{}
	for _, v := range table.entries() {
		p.Boundary[Side(v.name)] = r.condition(v)
		on, where := v.get("on"), v.get("where")
		if on == nil && where == nil {
			continue
		}
		piece := Piece{Where: r.onBoundary(where)}
		if on != nil {
			piece.On = Side(cmp.Or(on.text, describeKind(on)))
		}
		if p.Pieces == nil {
			p.Pieces = map[Side]Piece{}
		}
		p.Pieces[Side(v.name)] = piece
	}
}

func (r *reader) condition(v *value) Condition {
	const forms = "{ dirichlet = ... }, { neumann = ... } or { robin = ..., value = ... }"
	if v.kind != unstable.Table {
		r.checkHome(v, v)
		r.fail(v, "expected %s, not %s", forms, describeKind(v))
		return Condition{}
	}
	r.checkKeys(v, "key", "dirichlet", "neumann", "robin", "value", "on", "where")
	data := v.get("value")
	kinds := slices.DeleteFunc(slices.Clone(v.items), func(entry *value) bool { return entry == data || entry.name == "on" || entry.name == "where" })
	switch {
	case len(kinds) == 0:
		r.fail(v, "the side has no condition; give %s", forms)
	case len(kinds) > 1:
		r.fail(v, "the side has two conditions, %s and %s; keep one", kinds[0].name, kinds[1].name)
	case kinds[0].name == "robin" && data == nil:
		r.fail(v, "robin needs a value too: { robin = h, value = g } means a du/dn + h*u = g")
	case kinds[0].name == "robin":
		return Robin(r.onBoundary(kinds[0]), r.onBoundary(data))
	case data != nil:
		r.fail(data, "value goes with robin only; write { %s = the value }", kinds[0].name)
	case kinds[0].name == "neumann":
		return Neumann(r.onBoundary(kinds[0]))
	default:
		return Dirichlet(r.onBoundary(kinds[0]))
	}
	return Condition{}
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
