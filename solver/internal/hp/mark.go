// Package hp decides what becomes of cells, given their error indicators: which ones are marked, and whether
// each is split (h) or gets a higher degree (p). It knows nothing of losses, steps in time or Newton's method.
//
// In a steady run, [Refiner.Mark] marks by the maximum strategy: every cell whose η², or whose own share of the loss,
// is within a fixed factor of the largest. In time, [Refiner.Refine] marks the worst cells until the rest add up to
// less than a limit, as Dörfler's bulk strategy does.
//
// A marked cell is judged along each axis, by chooseAlong in choose.go, and the first of these that applies decides:
//
//  1. Toward a boundary layer it is graded geometrically, or halved if the layer is curved.
//  2. Toward a narrow feature of the data, or a singular side or corner, it is graded too.
//  3. If its top modes fall fast, u is smooth, and the degree rises. Package indicator defines that decay.
//  4. Otherwise it is halved.
//
// Such meshes make the error fall exponentially with the number of unknowns, singular
// corners or not (Gui and Babuška, Numer. Math. 49, 1986).
package hp

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Refiner refines the cells of one equation.
type Refiner struct {
	equation *equation.Equation
	layout   *geometry.Layout // the problem's own
	curved   bool             // some boundary or material does not run along the axes
}

// NewRefiner returns that of an equation, given its first parts.
func NewRefiner(e *equation.Equation, start *geometry.Start) *Refiner {
	return &Refiner{e, start.Layout, slices.ContainsFunc(start.Parts, func(part *geometry.Part) bool {
		return !part.Whole
	})}
}

// markedShare is the share of the worst cell's η² from which a cell is marked, by the number of axes.
// Refining the worst cell lowers its η² by about this factor, so the cells above it would be the worst next.
// In 2D and 3D a round is dear, and fewer cells are marked.
var markedShare = [...]float64{1: 1e-3, 2: 0.02, 3: 0.08}

const (
	// markedLossShare is the same share of the loss. A cell with
	// a large loss pollutes the others, whatever its own error.
	markedLossShare = 0.3
	// hopeless is the share of all η² below which refining the cells that allow it is not worth a round.
	hopeless = 0.1
)

// Marks say what becomes of some cells of a mesh.
type Marks struct {
	// Futile is set if refining would leave most of the error as it is. Then Stuck is set if most of that is in
	// cells that float64 allows no finer. Otherwise most is in cells that are right to rounding.
	Futile, Stuck bool

	mesh    *mesh.Mesh
	changes map[int]change
}

// Mark marks the cells that hold most of the error.
func (r *Refiner) Mark(m *mesh.Mesh, indicators []indicator.Indicator) Marks {
	var total, curable, stuck, worst, worstLoss float64
	changes := map[int]change{}
	for i := range indicators {
		v := &indicators[i]
		total += v.Total()
		if v.Total() <= v.Rounding {
			continue
		}
		if c := r.choose(m.Cells[i], v); c.changes(m.Cells[i]) {
			changes[i], curable = c, curable+v.Total()
			worst, worstLoss = max(worst, v.Total()), max(worstLoss, v.LocalLoss)
		} else {
			stuck += v.Total()
		}
	}
	marks := Marks{
		Futile: len(changes) == 0 || curable < hopeless*total, Stuck: stuck > total/2, mesh: m, changes: changes,
	}
	maps.DeleteFunc(changes, func(i int, _ change) bool {
		return indicators[i].Total() < markedShare[m.Dims]*worst && indicators[i].LocalLoss < markedLossShare*worstLoss
	})
	return marks
}

// Refine returns the tree in which the worst cells of a run in time are refined, until the η² of
// the others add up to less than a limit. It returns nil if most is in cells that float64 allows no finer.
func (r *Refiner) Refine(m *mesh.Mesh, indicators []indicator.Indicator, limit float64) *mesh.Tree {
	order := matrix.Indices(0, len(indicators))
	slices.SortStableFunc(order, func(a, b int) int {
		return cmp.Compare(indicators[a].Total(), indicators[b].Total())
	})
	changes, total, curable := map[int]change{}, 0.0, 0.0
	for _, i := range order {
		total += indicators[i].Total()
		if total <= limit {
			continue
		}
		if c := r.chooseInTime(m.Cells[i], &indicators[i]); c.changes(m.Cells[i]) {
			changes[i], curable = c, curable+indicators[i].Total()
		}
	}
	if len(changes) == 0 || curable < hopeless*total {
		return nil
	}
	return Marks{mesh: m, changes: changes}.Tree(indicators)
}

// Tree returns the refined one. The cells of one tile share its degree and its splits,
// so the marked one with the largest of some indicators decides.
func (k Marks) Tree(indicators []indicator.Indicator) *mesh.Tree {
	return k.mesh.Replace(func(lo, hi int) *mesh.Tree {
		worst := -1
		for i := lo; i < hi; i++ {
			if _, marked := k.changes[i]; marked && (worst < 0 || indicators[i].Total() > indicators[worst].Total()) {
				worst = i
			}
		}
		if worst < 0 {
			return nil
		}
		c := k.changes[worst]
		return c.tree(k.mesh.Cells[worst].Part.Tile.Box, c.degree)
	})
}
