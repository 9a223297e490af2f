package formula

import (
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/suggest"
)

// Scope says which names a formula may use besides pi and the functions.
// The zero Scope allows constant formulas without parameters.
type Scope struct {
	Axes       int                                // the number of coordinates
	Parameters []string                           // their names, as Name spells them
	Value      func(name string) (float64, error) // the value of one of Parameters
	// Name, if set, returns what any other name stands for, or nil if it does not know it.
	// Names lists those that it does.
	Name  func(name string) (*Node, error)
	Names []string
	// Calls are further functions.
	Calls map[string]func([]Argument) (*Node, error)
}

var functions = map[string]Op{
	"sin": OpSin, "cos": OpCos, "tan": OpTan, "asin": OpAsin, "acos": OpAcos, "atan": OpAtan, "atan2": OpAtan2,
	"sinh": OpSinh, "cosh": OpCosh, "tanh": OpTanh, "exp": OpExp, "log": OpLog, "sqrt": OpSqrt,
	"abs": OpAbs, "min": OpMin, "max": OpMax, "erf": OpErf,
}

// otherSpellings maps the functions of other languages to ours.
var otherSpellings = map[string]string{
	"ln": "log", "arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2", "fabs": "abs",
	"minimum": "min", "maximum": "max", "pow": "a^b", "power": "a^b", "log10": "log(a)/log(10)",
	"log2": "log(a)/log(2)",
	"sech": "1/cosh(a)", "sec": "1/cos(a)", "cot": "1/tan(a)", "erfc": "1 - erf(a)", "sign": "a < 0 ? -1 : 1",
	"heaviside": "a < 0 ? 0 : 1", "where": "condition ? a : b", "if": "condition ? a : b", "hypot": "sqrt(a^2 + b^2)",
	"laplace": "lap", "laplacian": "lap", "gradient": "grad", "nabla": "grad", "divergence": "div", "inner": "dot",
	"diff": "dx(u) or dy(u)", "dxx": "dx(dx(u))", "dyy": "dy(dy(u))", "dzz": "dz(dz(u))", "dxy": "dx(dy(u))",
	"curl": "dx(v) - dy(u)", "norm": "sqrt(dot(a, a))", "δ": "lap",
}

func isFunction(text string) bool {
	_, ok := functions[text]
	return ok
}

// Reserved says what a name already stands for, or returns "" if a parameter may have it.
func Reserved(name string) string {
	switch {
	case slices.Contains(AxisNames[:], name):
		return "a coordinate"
	case name == "pi" || name == "π":
		return "the built-in constant"
	case name == "t":
		return "reserved for time"
	case name == "u":
		return "reserved for the solution"
	case isFunction(name):
		return "a function"
	}
	return ""
}

// variable resolves a name that is not called.
func (s Scope) variable(name string) (*Node, error) {
	axis := slices.Index(AxisNames[:], name)
	switch {
	case name == "pi" || name == "π":
		return Const(math.Pi), nil
	case 0 <= axis && axis < s.Axes:
		return Var(axis), nil
	case axis >= 0 && s.Axes == 0 && s.Calls["dt"] == nil:
		return nil, fmt.Errorf("this must be a constant, so it cannot use the coordinate %s", name)
	case axis >= 0:
		return nil, fmt.Errorf("%s is not a coordinate of this %dD problem; add %s to [domain] or remove it here",
			name, s.Axes, name)
	case slices.Contains(s.Parameters, name):
		value, err := s.Value(name)
		return Const(value), err
	}
	if s.Name != nil {
		if n, err := s.Name(name); n != nil || err != nil {
			return n, err
		}
	}
	return nil, s.unknownName(name)
}

func (s Scope) unknownName(name string) error {
	switch {
	case name == "t":
		return fmt.Errorf(
			"%s is reserved for time, which only the equations, their data and the outputs "+
				"can use, once [domain] has a line such as t = [0, 1]", name)
	case name == "u":
		return fmt.Errorf("%s is reserved for the solution, which this formula cannot use", name)
	case isFunction(name), s.Calls[name] != nil:
		return fmt.Errorf("%s is a function and needs parentheses, as in %s(x)", name, name)
	case name == "e":
		return fmt.Errorf("unknown name %q; write exp(a) for e^a, or define e in [parameters]", name)
	}
	known := slices.Concat(s.Parameters, s.Names, AxisNames[:s.Axes], []string{"pi"})
	if written := s.derivative(name); written != "" {
		return fmt.Errorf("unknown name %q; write %s", Shorten(name), Shorten(written))
	}
	for _, first := range known {
		if second, ok := strings.CutPrefix(name, first); ok && slices.Contains(known, second) {
			return fmt.Errorf("unknown name %q; for a product write %s*%s", name, first, second)
		}
	}
	if near := suggest.Nearest(name, known); near != "" {
		return fmt.Errorf("unknown name %q; did you mean %q?", Shorten(name), near)
	}
	return fmt.Errorf("unknown name %q; define it in [parameters]", Shorten(name))
}

// subscripted matches a derivative as it is often written, such as u_x or uxx.
var subscripted = regexp.MustCompile(`^(.+?)_?([xyzt]{1,2})$`)

// derivative returns what a name such as u_xx or Δu stands for, or "".
func (s Scope) derivative(name string) string {
	if s.Calls["lap"] == nil {
		return ""
	}
	if of, ok := strings.CutPrefix(name, "Δ"); ok && slices.Contains(s.Names, of) {
		return "lap(" + of + ")"
	}
	parts := subscripted.FindStringSubmatch(name)
	if parts == nil || !slices.Contains(s.Names, parts[1]) {
		return ""
	}
	written := parts[1]
	for _, axis := range parts[2] {
		written = fmt.Sprintf("d%c(%s)", axis, written)
	}
	return written
}

// function resolves a name that is called with count arguments.
func (s Scope) function(name string, count int) (Op, error) {
	op, ok := functions[name]
	switch {
	case !ok:
		return 0, s.unknownFunction(name)
	case op == OpMin || op == OpMax:
		if count < 2 {
			return 0, fmt.Errorf("%s takes two or more arguments", name)
		}
	case op == OpAtan2:
		if count != 2 {
			return 0, fmt.Errorf("atan2 takes two arguments, as in atan2(y, x), not %d", count)
		}
	case count != 1:
		return 0, fmt.Errorf("%s takes one argument, not %d", name, count)
	}
	return op, nil
}

func (s Scope) unknownFunction(name string) error {
	if slices.Contains(s.Parameters, name) || slices.Contains(AxisNames[:], name) || name == "pi" || name == "π" {
		return fmt.Errorf("%s is not a function; for a product write %s*(...)", name, name)
	}
	if ours := otherSpellings[strings.ToLower(name)]; ours != "" {
		return fmt.Errorf("unknown function %q; write %s", name, ours)
	}
	known := slices.Concat(slices.Sorted(maps.Keys(functions)), slices.Sorted(maps.Keys(s.Calls)))
	if near := suggest.Nearest(name, known); near != "" {
		return fmt.Errorf("unknown function %q; did you mean %q?", Shorten(name), near)
	}
	return fmt.Errorf("unknown function %q; the functions are %s", Shorten(name), strings.Join(known, ", "))
}
