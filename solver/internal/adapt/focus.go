package adapt

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/newton"
)

// focusHalvings is how often one round of [Loop.Focus] halves the cells at a place, by the number of axes.
// Each costs one cell in 1D, and several dozen in 3D.
var focusHalvings = [...]int{1: 10, 2: 5, 3: 1}

// Focus returns a measured answer on the cells of another, graded toward some places. A narrow peak of the gradient
// can hold too little of the norm for the loop to refine there, and yet be what an output asks for.
// The loop itself stays as it is.
func (l *Loop) Focus(ctx context.Context, a *Answer, places []geometry.Point) (*Answer, error) {
	var targets []target
	for _, x := range places {
		tile := a.Cells[a.Nearest(x)].Part.Tile
		targets = append(targets, target{x, tile.Length(tile.Longest()) / float64(int(1)<<focusHalvings[a.Dims])})
	}
	tree := a.Replace(func(lo, _ int) *mesh.Tree {
		return graded(a.Cells[lo].Part.Tile.Box, a.Cells[lo].Degree, targets)
	})
	attempt := l.estimator.attempt(tree)
	attempt.Weights, attempt.At, attempt.Steps = a.Weights, state.Of(a.Fields), newton.NearSteps
	root, err := newton.Solve(ctx, l.solver, attempt)
	if err != nil {
		return nil, err
	}
	focused, estimator := l.newAnswer(root.Solution), *l.estimator
	focused.Reached, focused.Coarser, focused.Gained = 1, nil, 0
	estimator.shrinking = slices.Clone(estimator.shrinking)
	return focused, estimator.estimate(ctx, focused)
}

// A target is a place, and the size that the cells there are to have.
type target struct {
	at   geometry.Point
	size float64
}

// graded halves a box until each piece is small enough for the targets that it is close to.
func graded(b geometry.Box, degree legendre.Degree, targets []target) *mesh.Tree {
	const near = 0.25 // of its size: a polynomial converges fast enough on a piece that is farther from a peak
	axis := b.Longest()
	size := b.Length(axis)
	if !slices.ContainsFunc(targets, func(t target) bool { return size > t.size && b.Distance(t.at) < near*size }) {
		return &mesh.Tree{Degree: degree}
	}
	at := b.Centre()[axis]
	below, above := b.Cut(axis, at)
	return &mesh.Tree{Axis: axis, At: at, Below: graded(below, degree, targets), Above: graded(above, degree, targets)}
}
