// Package field holds the functions of position that make up a problem:
// constants, formulas and plain Go functions. It evaluates and differentiates
// them, and finds where they are not smooth or are too narrow to sample.
//
// Coordinates are the user's physical ones throughout.
package field

import (
	"strconv"
	"sync"

	"github.com/vpinn/vpinn/internal/formula"
)

// A Field is a function of position. It is comparable and safe for concurrent
// use. The zero Field was not given, and is 0 everywhere.
type Field struct{ def *definition }

// A definition is either a formula or a Go function.
type definition struct {
	text string

	node    *formula.Node
	program func() *formula.Program

	fn       func(x []float64) float64
	gradient func(x, grad []float64) // may be nil
	negates  Field                   // the Go function of which fn is the negative, if that is known

	// results remembers derivatives, breaks and spots, which several stages of a solve ask for.
	results sync.Map
}

var zero = Const(0)

// Const returns the field with the value v everywhere.
func Const(v float64) Field {
	return Formula(formula.Const(v), strconv.FormatFloat(v, 'g', -1, 64))
}

// Formula returns the field of a formula that was written as text.
func Formula(n *formula.Node, text string) Field {
	compile := func() *formula.Program { return formula.Compile(n) }
	return Field{&definition{text: text, node: n, program: sync.OnceValue(compile)}}
}

// Func returns the field of a Go function, with its gradient if that is not
// nil. A nil function gives the zero Field.
func Func(fn func(x []float64) float64, gradient func(x, grad []float64)) Field {
	if fn == nil {
		return Field{}
	}
	return Field{&definition{text: "a Go function", fn: fn, gradient: gradient}}
}

func (f Field) definition() *definition {
	if f.def == nil {
		return zero.def
	}
	return f.def
}

// remember returns compute(), calling it only if f holds no result under key.
func remember[T any](f Field, key any, compute func() T) T {
	results := &f.definition().results
	result, ok := results.Load(key)
	if !ok {
		result, _ = results.LoadOrStore(key, compute())
	}
	return result.(T)
}

// Given reports whether f is other than the zero Field.
func (f Field) Given() bool { return f.def != nil }

// String returns a formula as it was written.
func (f Field) String() string { return f.definition().text }

// Node returns the formula of f, or nil for a Go function.
func (f Field) Node() *formula.Node { return f.definition().node }

// Constant returns the value of f if it is known to be the same everywhere.
func (f Field) Constant() (v float64, ok bool) {
	if n := f.Node(); n != nil && n.Op == formula.OpConst {
		return n.Value, true
	}
	return 0, false
}

// DependsOn reports whether f may vary along an axis. A Go function always may.
func (f Field) DependsOn(axis int) bool {
	n := f.Node()
	return n == nil || n.Axes.Has(axis)
}

// At returns the value of f at x. For many points a Sampler is much faster.
func (f Field) At(x []float64) float64 {
	def := f.definition()
	if def.fn != nil {
		return def.fn(x)
	}
	return def.program().At(x)
}

// Negated returns −f. That of the result is f itself.
func (f Field) Negated() Field {
	type key struct{}
	return remember(f, key{}, func() Field {
		negated := Func(func(x []float64) float64 { return -f.At(x) }, nil)
		negated.def.negates = f
		if n := f.Node(); n != nil {
			negated = Formula(formula.Neg(n), "-("+f.String()+")")
		}
		negated.def.results.Store(key{}, f)
		return negated
	})
}

// IsZero reports whether f is known to be 0 everywhere.
func (f Field) IsZero() bool {
	v, constant := f.Constant()
	return constant && v == 0
}

// GivenNode is Node, or nil if f was not given.
func (f Field) GivenNode() *formula.Node {
	if !f.Given() {
		return nil
	}
	return f.Node()
}

// Times returns f times a formula.
func (f Field) Times(factor *formula.Node) Field {
	switch {
	case factor.Is(1) || !f.Given():
		return f
	case f.Node() != nil:
		return Formula(formula.Mul(factor, f.Node()), f.String())
	}
	program := formula.Compile(factor)
	return Func(func(x []float64) float64 { return program.At(x) * f.At(x) }, nil)
}

// OnLine returns a formula with every coordinate but the one along axis fixed
// at that of x. On a line, Breaks finds oblique jumps too. A Go function is
// returned as it is.
func (f Field) OnLine(x []float64, axis int) Field {
	n := f.Node()
	if n == nil {
		return f
	}
	for other, c := range x {
		if other != axis {
			n = n.Fix(other, c)
		}
	}
	return Formula(n, f.String())
}

// Derivative returns ∂f/∂x along an axis. A formula is differentiated
// symbolically. A Go function without a gradient is differentiated by finite
// differences that stay within the piece of edges that holds the point; edges
// are the ends of the domain and the breaks on that axis, sorted.
func (f Field) Derivative(axis int, edges []float64) Field {
	type key int
	switch def := f.definition(); {
	case def.node != nil:
		return remember(f, key(axis), func() Field {
			return Formula(def.node.Derivative(axis), "d/d"+formula.AxisNames[axis]+" of "+def.text)
		})
	case def.gradient != nil:
		return Func(func(x []float64) float64 {
			buffer := points.Get().(*point)
			defer points.Put(buffer)
			clear(buffer[:])
			def.gradient(x, buffer[:len(x)])
			return buffer[axis]
		}, nil)
	default:
		return Func(differenceQuotient(def.fn, axis, edges), nil)
	}
}

type point = [formula.MaxAxes]float64

// points holds buffers for calls of Go functions, whose arguments escape to the heap.
var points = sync.Pool{New: func() any { return new(point) }}
