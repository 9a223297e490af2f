package whole

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

// A Network is a function on the box, together with the problem whose lifting it is added to.
type Network struct {
	*trial.Function
	Problem *pde.Problem
}

// Start returns a network with its first weights. rms is about that of the solution less the lifting, if that is known.
func (c Config) Start(p *pde.Problem, seed uint64, spread bool, rms float64) *Network {
	f := &trial.Function{Weights: graph.NewWeights(c.layers(p)...), Scale: rms}
	f.Shape = trial.NewShape(p.Edges, func(axis, end int) bool { return p.Sides[axis][end].Dirichlet })
	if !(rms > 0) || math.IsInf(rms, 1) || rms > 0.25 && rms < 4 { // near enough to one, as in the paper
		f.Scale = 1
	}
	rng := rand.New(rand.NewPCG(seed, 0))
	trial.Glorot(f.Weights, rng)
	if spread {
		trial.Spread(f.Weights, f.Shape, evenGroups(f.Edges, f.Weights.Sizes()[1]), rng)
	}
	return &Network{f, p}
}

// evenGroups shares neurons evenly among the cells, as steep as their number allows.
func evenGroups(edges [][]float64, neurons int) []trial.Group {
	cells := trial.Shape{Edges: edges}.Cells()
	groups := make([]trial.Group, len(cells))
	for i, n := range quad.Share(neurons, 0, slices.Repeat([]float64{1}, len(cells))) {
		slope := max(1, 0.1*math.Pow(float64(n), 1/float64(len(edges))))
		groups[i] = trial.Group{Pieces: cells[i], Slopes: slices.Repeat([]float64{slope}, len(edges)),
			Margin: 0.1, Neurons: n}
	}
	return groups
}

// Clone returns a copy with weights of its own.
func (n *Network) Clone() *Network {
	f := *n.Function
	f.Weights = graph.NewWeights(n.Weights.Sizes()...)
	copy(f.Weights.Values, n.Weights.Values)
	f.Weights.Changed()
	return &Network{&f, n.Problem}
}

// LossUnit turns a residual's loss into the one that is reported.
func (n *Network) LossUnit() float64 {
	return math.Pow(n.Scale/rowScale(n.Problem), 2) * n.Problem.LossUnit()
}

// Evaluator returns, for one goroutine, a function that sets jet to u and ∇u at the points coords[axis][point].
func (n *Network) Evaluator() func(jet *graph.Matrix, coords [][]float64) {
	network, lifter := trial.NewEvaluator(n.Function), n.Problem.NewLifter()
	var lifting graph.Matrix
	return func(jet *graph.Matrix, coords [][]float64) {
		network.Points(jet, n.Function, coords)
		lifter.Points(&lifting, coords)
		floats.Add(jet.Data, lifting.Data)
		floats.AddConst(n.Shift, jet.Part(0))
	}
}
