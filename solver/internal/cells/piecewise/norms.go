package piecewise

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Norms are ‖u‖² and ‖∇u‖².
type Norms struct{ Value, Gradient float64 }

// Add adds other norms.
func (n *Norms) Add(o Norms) { n.Value, n.Gradient = n.Value+o.Value, n.Gradient+o.Gradient }

// Integrate returns the norms of a jet under a quadrature's weights.
func Integrate(jet *graph.Matrix, weights []float64) (n Norms) {
	for part := range jet.Parts {
		sum := 0.0
		for k, v := range jet.Part(part) {
			sum += weights[k] * v * v
		}
		if part == 0 {
			n.Value = sum
		} else {
			n.Gradient += sum
		}
	}
	return n
}

// A Gap compares two functions, of which the finer's mesh refines the other's.
type Gap struct {
	// For each of the finer's cells: the norms of the difference, and the coarser cell that it lies in.
	Distances []Norms
	Parents   []int
	Size      Norms // of the finer
}

// Distance runs two functions' networks, and compares them in a norm. The error is that of ctx.
func Distance(ctx context.Context, crew *team.Team, norm mesh.Norm, coarse, fine *Function) (Gap, error) {
	g := Gap{Distances: make([]Norms, len(fine.Cells))}
	for _, c := range fine.Cells {
		g.Parents = append(g.Parents, coarse.Parent(c))
	}
	patches := mesh.Patches(fine.Cells, 1)
	norms := make([][2]Norms, len(patches))
	evaluators, jets := make([]*Evaluator, crew.Size()), make([][2]graph.Matrix, crew.Size())
	for i := range evaluators {
		evaluators[i] = NewEvaluator(fine.Dims)
	}
	err := crew.RunUntil(ctx, len(patches), func(worker, i int) {
		points, cell := patches[i].Rule(fine.Dims), patches[i].Cell
		own, difference := &jets[worker][0], &jets[worker][1]
		_, weights := norm.Weights(points)
		evaluators[worker].InCell(own, fine, cell, points.Coords)
		evaluators[worker].InCell(difference, coarse, g.Parents[cell], points.Coords)
		floats.Sub(difference.Data, own.Data)
		norms[i] = [2]Norms{Integrate(own, weights), Integrate(difference, weights)}
	})
	for i, p := range patches {
		g.Size.Add(norms[i][0])
		g.Distances[p.Cell].Add(norms[i][1])
	}
	return g, err
}
