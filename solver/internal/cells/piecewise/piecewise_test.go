package piecewise_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// neuron returns 3·tanh(ξ/2 + 1/4) + 2 in the left half of [0, 2], and 5 in the right.
func neuron() *piecewise.Function {
	layer := graph.NewWeights(1, 2)
	weights, bias := layer.Layer(0)
	weights[1], bias[0], bias[1] = 0.5, basis.Saturated, 0.25
	tree := mesh.Grid([][]float64{{0, 1, 2}}, legendre.Degree{8})
	f := &piecewise.Function{Omega: [][]float64{{2, 3}, {5, 0}}}
	f.Mesh = mesh.New(&geometry.Layout{Dims: 1, Box: field.Box{Hi: [3]float64{2}}}, tree, geometry.InTurn)
	f.AddCell(layer)
	f.AddCell(layer)
	return f
}

func TestEachPointGetsTheNetworkOfItsCell(t *testing.T) {
	var jet graph.Matrix
	neuron().Evaluator()(&jet, [][]float64{{1.5, 0.75}})
	h := math.Tanh(0.5)
	if want := []float64{5, 3*h + 2, 0, 3 * (1 - h*h)}; !floats.EqualApprox(jet.Data, want, 1e-14) {
		t.Errorf("got %v, want %v", jet.Data, want)
	}
}

func TestDistanceIsTheNormOfTheDifference(t *testing.T) {
	f, g := neuron(), neuron()
	g.Omega[1][0] = 8
	gap, err := piecewise.Distance(t.Context(), team.New(1), mesh.Norm{Solid: celltest.Field(t, "x")}, f, g)
	if err != nil || gap.Distances[0] != (piecewise.Norms{}) || !(math.Abs(gap.Distances[1].Value-9*1.5) < 1e-12) {
		t.Errorf("the distances are %v; %v", gap.Distances, err)
	}
}

// The integral of 1/r over the unit cube, from a corner, is 3·ln((1 + √3)/√2) − π/4.
func TestRulesAroundAPoleIntegrateIt(t *testing.T) {
	poles := []piecewise.Pole{{Amplitude: 1, Metric: [3][3]float64{{1}, {0, 1}, {0, 0, 1}}}}
	sum := 0.0
	for _, b := range piecewise.Around(poles, field.Box{Hi: [3]float64{1, 1, 1}}) {
		points := legendre.Grid{12, 12, 12}.Points(3, b)
		values := piecewise.PoleValues(poles, points.Coords)
		if !floats.EqualApprox(values, points.Sample(field.Formula(poles[0].Formula(3), "")), 1e-12) {
			t.Fatalf("the formula differs in %v", b)
		}
		sum += floats.Dot(points.Weights, values)
	}
	if want := 3*math.Log((1+math.Sqrt(3))/math.Sqrt2) - math.Pi/4; !(math.Abs(sum-want) < 1e-8) {
		t.Errorf("got %v, want %v", sum, want)
	}
}
