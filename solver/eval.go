package solver

import (
	"slices"

	"github.com/vpinn/vpinn/internal/solved"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// Contains reports whether a point is in the domain. One that is outside by no
// more than 1e-9 of a side's length counts as on the boundary.
// In time, t is the last coordinate, and must be one for which the result has the solution.
func (r *Result) Contains(x ...float64) bool { return r.model.Contains(x) }

// At returns u and ∇u at a point, or those of the first of several fields. Where u has a kink, the gradient is
// that on its upper side.
// In time, t is the last coordinate, and ∂u/∂t the last entry of the gradient.
func (r *Result) At(x ...float64) (u float64, grad []float64, err error) { return r.FieldAt("", x...) }

// FieldAt is At for the field of that name.
func (r *Result) FieldAt(name string, x ...float64) (u float64, grad []float64, err error) {
	values, grads, err := r.EvalField(name, slices.Collect(slices.Chunk(x, 1))...)
	if err != nil {
		return 0, nil, err
	}
	return values[0], slices.Concat(grads...), nil
}

// Eval is At for many points, and much faster: coords[axis][point] gives
// u[point] and grad[axis][point]. A point's result does not depend on the others.
func (r *Result) Eval(coords ...[]float64) (u []float64, grad [][]float64, err error) {
	return r.EvalField("", coords...)
}

// EvalField is Eval for the field of that name.
func (r *Result) EvalField(name string, coords ...[]float64) (u []float64, grad [][]float64, err error) {
	return r.model.Eval(name, coords)
}

// Cells returns, for each axis, the edges of the pieces within which the solution
// is smooth. After a run to a tolerance they are all the coordinates at which a
// cell ends, and crowd toward layers and singularities. See also [Result.Networks].
func (r *Result) Cells() [][]float64 { return r.model.Edges() }

// A Network is the place and the size of one of a solution's networks.
type Network struct {
	Box   []problems.Interval // one for each axis
	Width int
}

// Networks returns one for each cell of a run to a tolerance, or the only one of a fixed run.
func (r *Result) Networks() []Network {
	return slice.Map(r.model.Networks(), func(n model.Network) Network { return Network(n) })
}

// Internal opens the result for the program's own pictures and files. It is of no use outside this module, and
// what it returns may change in any release.
func (r *Result) Internal() solved.Access[*Result] {
	frozen := func(t float64) *Result { return resultOf(r.outcome().Frozen(t)) }
	return solved.Access[*Result]{Parts: r.model.Parts, Frozen: frozen}
}
