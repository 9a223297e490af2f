package problems

import (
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
// parameters of the file, and may be formulas.
//
// Parse checks syntax and structure. The checks that evaluate formulas over the
// domain are left to [Problem.Validate].
func Parse(name string, data []byte, set map[string]string) (*Problem, error) {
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
	r := reader{file: name}
	p := r.problem(root, set)
	if r.err != nil {
		return nil, r.err
	}
	p.Name = strings.TrimSuffix(filepath.Base(name), ".toml")
	p.origin = &origin{file: name, text: text, set: maps.Clone(set), lines: map[string]int{}, parsed: p.snapshot()}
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
	p := &Problem{Domain: r.domain(root.get("domain"))}
	axes, equation := len(p.Domain), root.get("equation")
	p.Diffusion = r.fields(equation.get("diffusion"), axes)
	p.Advection = r.fields(equation.get("advection"), axes)
	p.Reaction = r.field(equation.get("reaction"), axes)
	source := equation.get("source")
	derived := source != nil && strings.TrimSpace(source.text) == manufactured
	if !derived {
		p.Source = r.field(source, axes)
	}
	for _, v := range asList(equation.get("point_sources")) {
		p.PointSources = append(p.PointSources, r.pointSource(v, axes))
	}
	p.Boundary = map[Side]Condition{}
	for _, v := range root.get("boundary").entries() {
		p.Boundary[Side(v.name)] = r.condition(v, axes)
	}
	p.Exact = r.field(root.get("exact").get("u"), axes)
	if derived {
		if !p.Exact.impl().Given() {
			r.fail(source, `"manufactured" derives the source from the solution; add an [exact] table with u = "..."`)
		}
		p.Source = p.manufacturedSource()
	}
	for _, v := range root.get("solver").entries() {
		p.Solver = append(p.Solver, Setting{Key: v.name, Value: r.setting(v), Where: fmt.Sprintf("%s:%d", r.file, v.line)})
	}
	return p
}

func (r *reader) domain(table *value) []Interval {
	var domain []Interval
	for axis, name := range formula.AxisNames {
		switch v := table.get(name); {
		case v == nil:
		case axis > len(domain):
			r.fail(v, "%s is given without %s; the axes are x, or x and y, or x, y and z", name, formula.AxisNames[len(domain)])
		case v.kind != unstable.Array || len(v.items) != 2:
			r.fail(v, "expected the two ends of an interval, as in %s = [0, 1]", name)
		default:
			domain = append(domain, Interval{r.number(v.items[0]), r.number(v.items[1])})
		}
	}
	if len(domain) == 0 {
		r.fail(&value{}, "the domain is missing; add a [domain] table with a line such as x = [0, 1]")
	}
	return domain
}

func (r *reader) pointSource(v *value, axes int) PointSource {
	if v.kind == unstable.Table {
		r.checkKeys(v, "key", "at", "strength")
	}
	at, strength := asList(v.get("at")), v.get("strength")
	if axes > 1 {
		r.fail(v, pointSourcesNeed1D)
	} else if len(at) != 1 || strength == nil {
		r.fail(v, "expected one coordinate and a strength, as in { at = [0.5], strength = 1 }")
	} else {
		return PointSource{At: r.number(at[0]), Strength: r.number(strength)}
	}
	return PointSource{}
}

func (r *reader) condition(v *value, axes int) Condition {
	const forms = "{ dirichlet = ... }, { neumann = ... } or { robin = ..., value = ... }"
	if v.kind != unstable.Table {
		r.fail(v, "expected %s, not %s", forms, describeKind(v))
		return Condition{}
	}
	r.checkKeys(v, "key", "dirichlet", "neumann", "robin", "value")
	data := v.get("value")
	kinds := slices.DeleteFunc(slices.Clone(v.items), func(entry *value) bool { return entry == data })
	switch {
	case len(kinds) == 0:
		r.fail(v, "the side has no condition; give %s", forms)
	case len(kinds) > 1:
		r.fail(v, "the side has two conditions, %s and %s; keep one", kinds[0].name, kinds[1].name)
	case kinds[0].name == "robin" && data == nil:
		r.fail(v, "robin needs a value too: { robin = h, value = g } means a du/dn + h*u = g")
	case kinds[0].name == "robin":
		return Robin(r.field(kinds[0], axes), r.field(data, axes))
	case data != nil:
		r.fail(data, "value goes with robin only; write { %s = the value }", kinds[0].name)
	case kinds[0].name == "neumann":
		return Neumann(r.field(kinds[0], axes))
	default:
		return Dirichlet(r.field(kinds[0], axes))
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
