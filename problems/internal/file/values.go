package file

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A reader turns the values of a document into numbers and fields. It keeps
// the first error and gives harmless results after it, so that its callers can
// read a table straight through.
type reader struct {
	file string
	err  error

	scope      formula.Scope    // as far as the file has been read
	calculus   *calculus.Reader // once its fields are known
	declared   map[string]*value
	parameters map[string]*parameter
	shapes     map[string]*shapeEntry
	resolving  []string // the parameters or shapes being read, outermost first

	source Source
	files  map[string]string
	bytes  int // of those
}

type parameter struct {
	definition *value
	number     float64
	known      bool
}

func (r *reader) fail(v *value, format string, args ...any) {
	if r.err == nil {
		r.err = &statement.Error{File: r.file, Line: v.line, Key: v.key, Message: fmt.Sprintf(format, args...)}
	}
}

// readParameters evaluates the [parameters] table with the overrides in set.
func (r *reader) readParameters(table *value, set map[string]string) {
	if len(table.entries()) > maxParameters {
		r.fail(table, "there are %d parameters, and the limit is %d", len(table.items), maxParameters)
		return
	}
	for _, v := range table.entries() {
		name := r.declare(v, "parameter")
		r.scope.Parameters, r.parameters[name] = append(r.scope.Parameters, name), &parameter{definition: v}
	}
	for _, key := range slices.Sorted(maps.Keys(set)) {
		override := &value{kind: unstable.String, key: "--set " + key, text: set[key]}
		if name, _ := formula.Name(key); r.parameters[name] != nil {
			r.parameters[name].definition = override
		} else if len(r.scope.Parameters) == 0 {
			r.fail(override, "this problem has no [parameters] to set")
		} else {
			r.fail(override, "%s", statement.Unknown("parameter", key, r.scope.Parameters))
		}
	}
	for _, name := range r.scope.Parameters {
		if _, err := r.parameter(name); err != nil {
			return
		}
	}
}

// parameter returns the value of a parameter, evaluating it at its first use.
func (r *reader) parameter(name string) (float64, error) {
	p := r.parameters[name]
	if start := slices.Index(r.resolving, name); start >= 0 {
		r.fail(p.definition, "parameters are defined in a circle: %s -> %s; give one of them a number",
			strings.Join(r.resolving[start:], " -> "), name)
	} else if !p.known {
		r.resolving = append(r.resolving, name)
		p.number, p.known = r.number(p.definition), true
		r.resolving = r.resolving[:len(r.resolving)-1]
	}
	return p.number, r.err
}

// node reads a number, or a formula with the names of a scope.
func (r *reader) node(v *value, scope formula.Scope) *formula.Node {
	if r.err != nil {
		return formula.Const(0)
	}
	var n *formula.Node
	var err error
	switch v.kind {
	case unstable.Integer, unstable.Float:
		n, err = literal(v.text)
	case unstable.String:
		n, err = formula.Parse(v.text, scope)
		if err == nil && r.calculus != nil {
			n, err = r.calculus.Flat(n)
		}
		if err != nil {
			err = fmt.Errorf("in %q: %w", formula.Shorten(v.text), err)
		}
	default:
		err = fmt.Errorf("expected a number or a formula in quotes, not %s", describeKind(v))
	}
	if err == nil && !statement.Finite(n.Value) {
		err = fmt.Errorf("%q is %v, and must be a finite number", formula.Shorten(v.text), n.Value)
	}
	if err != nil {
		r.fail(v, "%v", err)
		return formula.Const(0)
	}
	return n
}

// literal reads a TOML number. An integer too large for int64 is still a good float64.
func literal(text string) (*formula.Node, error) {
	text = strings.ReplaceAll(text, "_", "")
	number, err := strconv.ParseFloat(text, 64)
	if err == nil || errors.Is(err, strconv.ErrRange) {
		return formula.Const(number), nil
	}
	whole, err := strconv.ParseInt(text, 0, 64)
	if err != nil {
		return nil, fmt.Errorf("%q is not a finite number", formula.Shorten(text))
	}
	return formula.Const(float64(whole)), nil
}

func describeKind(v *value) string {
	switch v.kind {
	case unstable.Table:
		return "a table"
	case unstable.Array:
		return "a list"
	case unstable.String:
		return strconv.Quote(formula.Shorten(v.text))
	}
	return formula.Shorten(v.text)
}

func (r *reader) number(v *value) float64 {
	return r.node(v, formula.Scope{Parameters: r.scope.Parameters, Value: r.parameter, Calls: r.scope.Calls}).Value
}

// numbers reads a list of them, or a single one.
func (r *reader) numbers(v *value) (list []float64) {
	for _, item := range asList(v) {
		list = append(list, r.number(item))
	}
	return list
}

// field reads a field in the domain. If v is nil, it was not given.
func (r *reader) field(v *value) field.Field { return r.fieldIn(v, statement.WithoutNormal(r.scope)) }

// datum reads a field in the domain that cannot depend on the solution.
func (r *reader) datum(v *value) field.Field {
	f := r.field(v)
	if calculus.Uses(f.Node()) {
		r.fail(v, statement.UsesSolution)
	}
	return f
}

// onBoundary reads a field that may use the normal.
func (r *reader) onBoundary(v *value) field.Field { return r.fieldIn(v, statement.WithNormal(r.scope)) }

func (r *reader) fieldIn(v *value, scope formula.Scope) field.Field {
	if v == nil {
		return field.Field{}
	}
	return (field.Formula(r.node(v, scope), v.text))
}

// fields reads a list of fields, or a single one.
func (r *reader) fields(v *value) []field.Field {
	var list []field.Field
	for _, item := range asList(v) {
		list = append(list, r.field(item))
	}
	if v != nil && len(list) == 0 {
		r.fail(v, "the list is empty; give a value for each axis, or remove the key")
	}
	return list
}

// diffusion is fields, or reads a matrix.
func (r *reader) diffusion(v *value) (list []field.Field) {
	rows, n := asList(v), r.scope.Axes
	if len(rows) == 0 || rows[0].kind != unstable.Array {
		list = r.fields(v)
		if len(list) > n {
			r.fail(v, statement.DiffusionCount, len(list), n)
		}
		return list
	}
	for _, row := range rows {
		list = append(list, r.fields(row)...)
		if len(rows) != n || len(row.entries()) != n {
			r.fail(v, "the matrix of a %dD problem needs %[1]d rows of %[1]d values", n)
		}
	}
	return list
}

// asList returns the items of an array, or else v alone.
func asList(v *value) []*value {
	if v == nil || v.kind == unstable.Array {
		return v.entries()
	}
	return []*value{v}
}
