package problems

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
)

// A Field is a function of position: a coefficient, a source, boundary data or
// a solution. The zero Field is not given, and counts as 0.
type Field field.Field

// Constant returns the field with the value v everywhere.
func Constant(v float64) Field { return Field(field.Const(v)) }

// Func returns the field with the value f(x), where x holds one coordinate for
// each axis of the domain. f is called from several goroutines at once, and
// must neither keep nor change x. Derivatives, where they are needed, come from
// finite differences. If f jumps or kinks, say where in [Problem.Interfaces].
func Func(f func(x []float64) float64) Field { return Field(field.Func(f, nil)) }

// FuncWithGradient is like [Func] for a function whose gradient is known: the
// second function sets grad[i] to ∂f/∂x[i].
func FuncWithGradient(f func(x []float64) float64, grad func(x, grad []float64)) Field {
	return Field(field.Func(f, grad))
}

// String returns a formula as it was written, a constant as a number, and "a Go function" otherwise.
func (f Field) String() string { return f.impl().String() }

// At returns the value at a point, given by one coordinate for each axis. For a formula that uses t, that comes last.
func (f Field) At(x ...float64) float64 {
	if last := len(x) - 1; last >= 0 && form.Timed(f.impl().Node()) {
		return form.FieldAt(f.impl(), x[last]).At(x[:last])
	}
	return f.impl().At(x)
}

func (f Field) impl() field.Field { return field.Field(f) }

// Formula reads a field in the language of problem files. It may use the coordinates of the problem's Domain, and its
// Shapes, Tables, Definitions and fields as they are now. In a boundary's data it may use the normal.
func (p *Problem) Formula(text string) (Field, error) {
	f, err := p.statement().Formula(text)
	return Field(f), public(err)
}
