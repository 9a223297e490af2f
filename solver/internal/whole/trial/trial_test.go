package trial

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
)

// function returns one with two pieces along x, which is free at xmax alone, and has weights of order one.
func function() *Function {
	shape := NewShape([][]float64{{1, 1.5, 3}, {-1, 1}}, func(axis, end int) bool { return axis == 1 || end == 0 })
	f := &Function{Shape: shape, Weights: graph.NewWeights(shape.Inputs(), 6, 5), Scale: 3}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range f.Weights.Values {
		f.Weights.Values[i] = random.Float64() - 0.5
	}
	f.Weights.Changed()
	return f
}

func jetAt(f *Function, x, y float64) []float64 {
	var jet graph.Matrix
	NewEvaluator(f).Points(&jet, f, [][]float64{{x}, {y}})
	return jet.Data
}

// plainly evaluates that function from its definition.
func plainly(f *Function, x, y float64) float64 {
	onPiece := func(x, lo, hi float64) float64 { return math.Pi * min(max((x-lo)/(hi-lo), 0), 1) }
	h := []float64{onPiece(x, 1, 1.5), onPiece(x, 1.5, 3), onPiece(y, -1, 1)}
	cutOff := h[0] * h[2] * (h[2] - math.Pi)
	for l := range f.Weights.Depth() {
		matrix, bias := f.Weights.Layer(l)
		next := slices.Clone(bias)
		for j := range next {
			for i, v := range h {
				next[j] += v * matrix[i*len(bias)+j]
			}
			next[j] = math.Tanh(next[j])
		}
		h = next
	}
	return f.Scale * cutOff * floats.Dot(h, f.Weights.Omega())
}

func TestJetMatchesTheDefinition(t *testing.T) {
	const h = 1e-6
	f := function()
	for _, p := range [][2]float64{{1.2, 0.3}, {2.4, -0.8}, {1.5001, 0.9}} {
		x, y := p[0], p[1]
		want := []float64{
			plainly(f, x, y),
			(plainly(f, x+h, y) - plainly(f, x-h, y)) / (2 * h),
			(plainly(f, x, y+h) - plainly(f, x, y-h)) / (2 * h),
		}
		if got := jetAt(f, x, y); !floats.EqualApprox(got, want, 1e-7) {
			t.Errorf("at %v: %v, want %v", p, got, want)
		}
	}
}

func TestFunctionVanishesOnDirichletSidesAlone(t *testing.T) {
	f := function()
	for p, vanishes := range map[[2]float64]bool{{1, 0.3}: true, {2, -1}: true, {1.2, 1}: true, {3, 0.3}: false} {
		if u := jetAt(f, p[0], p[1])[0]; (u == 0) != vanishes || math.IsNaN(u) {
			t.Errorf("at %v it is %v", p, u)
		}
	}
}

func TestAPointDoesNotDependOnItsBatch(t *testing.T) {
	f, random := function(), rand.New(rand.NewPCG(3, 4))
	coords := make([][]float64, 2)
	for range 2*f.batch() + 7 {
		coords[0], coords[1] = append(coords[0], 1+2*random.Float64()), append(coords[1], 2*random.Float64()-1)
	}
	var jet graph.Matrix
	NewEvaluator(f).Points(&jet, f, coords)
	for k := 0; k < len(coords[0]); k += 103 {
		for part, want := range jetAt(f, coords[0][k], coords[1][k]) {
			if got := jet.Part(part)[k]; got != want {
				t.Errorf("part %d of point %d is %v in a batch, and %v alone", part, k, got, want)
			}
		}
	}
}

func TestGlorotFillsItsRange(t *testing.T) {
	w := graph.NewWeights(30, 20)
	Glorot(w, rand.New(rand.NewPCG(5, 6)))
	matrix, bias := w.Layer(0)
	limit := math.Sqrt(6.0 / 50)
	for _, end := range []float64{-floats.Min(matrix), floats.Max(matrix)} {
		if !(0.95*limit < end && end <= limit) || floats.Norm(bias, 1) != 0 {
			t.Errorf("the weights reach %v of %v, and the biases are %v", end, limit, bias)
		}
	}
}

func TestSpreadPutsEachTransitionInItsCell(t *testing.T) {
	const each = 20
	shape := function().Shape
	var groups []Group
	for _, cell := range shape.Cells() {
		groups = append(groups, Group{Pieces: cell, Slopes: []float64{4, 4}, Neurons: each})
	}
	w := graph.NewWeights(shape.Inputs(), each*len(groups))
	Spread(w, shape, groups, rand.New(rand.NewPCG(7, 8)))
	matrix, bias := w.Layer(0)
	for j, b := range bias {
		piece := groups[j/each].Pieces[0]
		weight := func(axis, piece int) float64 { return math.Pi * matrix[shape.Input(axis, piece)*len(bias)+j] }
		x, y := weight(0, piece), weight(1, 0)
		crosses := b+min(x, 0)+min(y, 0) <= 0 && b+max(x, 0)+max(y, 0) >= 0
		if slope := math.Hypot(x, y); !crosses || weight(0, 1-piece) != 0 || !(3 <= slope && slope <= 5) {
			t.Errorf("neuron %d has the weights %v and %v, and the bias %v", j, x, y, b)
		}
	}
}
