package graph

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gorgonia.org/gorgonia"
	"gorgonia.org/tensor"
)

// Weights are of order one: with small ones, a wrong second derivative hides in the sixth digit.
func randomWeights(rng *rand.Rand, sizes ...int) *Weights {
	w := NewWeights(sizes...)
	for i := range w.Values {
		w.Values[i] = 0.7 * rng.NormFloat64()
	}
	w.Changed()
	return w
}

func randomMatrix(rng *rand.Rand, parts, rows, cols int) Matrix {
	var m Matrix
	m.Resize(parts, rows, cols)
	for i := range m.Data {
		m.Data[i] = rng.NormFloat64()
	}
	return m
}

// tileAt makes a tile whose inputs are the coordinates, with ξ = exp(Σ (i+1)·xᵢ/4).
func tileAt(points Matrix, mode Mode) *Tile {
	t, dims := new(Tile), points.Cols
	parts := 1 + dims
	if mode == Ultraweak {
		parts = 1
	}
	t.X.Resize(parts, points.Rows, dims)
	t.Xi.Resize(parts, points.Rows, 1)
	copy(t.X.Data, points.Data)
	for k := range points.Rows {
		xi := 1.0
		for i := range dims {
			xi *= math.Exp(float64(i+1) / 4 * points.Data[k*dims+i])
		}
		t.Xi.Data[k] = xi
		for i := range parts - 1 {
			t.X.Part(1 + i)[k*dims+i] = 1
			t.Xi.Part(1 + i)[k] = float64(i+1) / 4 * xi
		}
	}
	return t
}

func eachNetwork(t *testing.T, test func(t *testing.T, rng *rand.Rand, n *Network, w *Weights, points Matrix)) {
	for _, sizes := range [][]int{{1, 5}, {1, 9, 4, 7}, {2, 3}, {2, 8, 11, 6}, {3, 4, 1, 10}, {5, 3, 4}, {6, 2}} {
		for mode, name := range []string{"forward", "backward", "ultraweak"} {
			t.Run(fmt.Sprint(name, sizes), func(t *testing.T) {
				rng := rand.New(rand.NewPCG(3, 4))
				n := NewNetwork(new(Machine), len(sizes)-1, sizes[0], Mode(mode))
				test(t, rng, n, randomWeights(rng, sizes...), randomMatrix(rng, 1, 13, sizes[0]))
			})
		}
	}
}

func TestSpatialDerivativesMatchFiniteDifferences(t *testing.T) {
	eachNetwork(t, func(t *testing.T, _ *rand.Rand, n *Network, w *Weights, points Matrix) {
		for _, evaluate := range []func(*Weights, *Tile) *Matrix{n.Span, n.Value} {
			for axis := range tileAt(points, n.mode).X.Parts - 1 {
				const h = 1e-5
				shifted := func(by float64) []float64 {
					moved := points
					moved.Data = slices.Clone(points.Data)
					for k := range points.Rows {
						moved.Data[k*points.Cols+axis] += by
					}
					return slices.Clone(evaluate(w, tileAt(moved, n.mode)).Part(0))
				}
				want := shifted(h)
				floats.Sub(want, shifted(-h))
				floats.Scale(0.5/h, want)
				if got := evaluate(w, tileAt(points, n.mode)).Part(1 + axis); !floats.EqualApprox(got, want, 1e-7) {
					t.Errorf("axis %d: got %v, want %v", axis, got, want)
				}
			}
		}
	})
}

func TestWeightGradientsMatchFiniteDifferences(t *testing.T) {
	eachNetwork(t, func(t *testing.T, rng *rand.Rand, n *Network, w *Weights, points Matrix) {
		tile := tileAt(points, n.mode)
		seed := randomMatrix(rng, tile.X.Parts, points.Rows, 1)
		moved := NewWeights(w.Sizes()...)
		want := fd.Gradient(nil, func(values []float64) float64 {
			copy(moved.Values, values)
			moved.Changed()
			return floats.Dot(n.Value(moved, tile).Data, seed.Data)
		}, w.Values, &fd.Settings{Formula: fd.Central})

		for _, keep := range []bool{false, true, false} {
			for pass, evaluate := range []func(*Weights, *Tile) *Matrix{n.Span, n.Value} {
				tile.Keep = keep
				evaluate(w, tile)
				evaluate(w, tileAt(randomMatrix(rng, 1, 20, points.Cols), n.mode)) // another tile comes between
				sum := NewWeights(w.Sizes()...)
				n.Gradient(w, tile, &seed, sum, pass == valuePass)
				if pass == spanPass {
					floats.Add(sum.Omega(), want[len(sum.Hidden()):])
				}
				if !floats.EqualApprox(sum.Values, want, 1e-6) {
					t.Errorf("keep %v, pass %d: got %v, want %v", keep, pass, sum.Values, want)
				}
			}
		}
	})
}

// The same jet, loss and gradient from gorgonia's own ops.
func TestFusedOpsMatchStockOps(t *testing.T) {
	eachNetwork(t, func(t *testing.T, rng *rand.Rand, n *Network, w *Weights, points Matrix) {
		tile := tileAt(points, n.mode)
		parts, rows, sizes := tile.X.Parts, points.Rows, w.Sizes()
		seed := randomMatrix(rng, parts, rows, 1)
		g, count, must := gorgonia.NewGraph(), 0, gorgonia.Must
		leaf := func(data []float64, rows, cols int) *node {
			count++
			v := tensor.New(tensor.WithShape(rows, cols), tensor.WithBacking(slices.Clone(data)))
			return gorgonia.NewMatrix(g, tensor.Float64, gorgonia.WithShape(rows, cols),
				gorgonia.WithName(fmt.Sprint("n", count)), gorgonia.WithValue(v))
		}
		if slices.Contains(sizes[1:], 1) {
			return // gorgonia takes a 1×1 matrix for a scalar
		}
		var jet, params []*node
		for i := range parts {
			jet = append(jet, leaf(tile.X.Part(i), rows, sizes[0]))
		}
		ones := func(cols int) *node { return leaf(slices.Repeat([]float64{1}, rows*cols), rows, cols) }
		for l := range w.Depth() {
			matrix, bias := w.Layer(l)
			m, b := leaf(matrix, sizes[l], sizes[l+1]), leaf(bias, 1, sizes[l+1])
			params = append(params, m, b)
			jet[0] = must(gorgonia.Tanh(must(gorgonia.Add(must(gorgonia.Mul(jet[0], m)),
				must(gorgonia.Mul(ones(1), b))))))
			slope := must(gorgonia.Sub(ones(sizes[l+1]), must(gorgonia.Square(jet[0]))))
			for i := 1; i < parts; i++ {
				jet[i] = must(gorgonia.HadamardProd(slope, must(gorgonia.Mul(jet[i], m))))
			}
		}
		params = append(params, leaf(w.Omega(), w.Width(), 1))
		scaled := func(h *node, xi, by int) *node {
			c := slices.Clone(tile.Xi.Part(xi))
			floats.Mul(c, seed.Part(by))
			return must(gorgonia.Sum(must(gorgonia.HadamardProd(leaf(c, rows, 1),
				must(gorgonia.Mul(h, params[len(params)-1]))))))
		}
		cost := scaled(jet[0], 0, 0)
		for i := 1; i < parts; i++ {
			cost = must(gorgonia.Add(cost, must(gorgonia.Add(scaled(jet[0], i, i), scaled(jet[i], 0, i)))))
		}
		var stockCost gorgonia.Value
		gorgonia.Read(cost, &stockCost)
		grads, err := gorgonia.Grad(cost, params...)
		if err != nil {
			t.Fatal(err)
		}
		if err := gorgonia.NewTapeMachine(g).RunAll(); err != nil {
			t.Fatal(err)
		}
		var want []float64
		for _, grad := range grads {
			want = append(want, grad.Value().Data().([]float64)...)
		}

		if got := floats.Dot(n.Value(w, tile).Data, seed.Data); math.Abs(got-stockCost.Data().(float64)) > 1e-12 {
			t.Errorf("the cost is %v, and %v with stock ops", got, stockCost)
		}
		sum := NewWeights(sizes...)
		n.Gradient(w, tile, &seed, sum, true)
		if !floats.EqualApprox(sum.Values, want, 1e-12) {
			t.Errorf("the gradient is %v, and %v with stock ops", sum.Values, want)
		}
	})
}

// The pass works on any graph of ops with tangent rules, not only on the network.
func TestTangentPassOnAnotherGraph(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	w, points := randomWeights(rng, 1, 1), randomMatrix(rng, 1, 5, 1)
	g := gorgonia.NewGraph()
	x, weights := input(g, "x"), input(g, "w")
	out := apply(layer{}, apply(newCutOff(), apply(layer{}, x, weights), x), weights) // tanh(a·x·tanh(a·x + b) + b)
	jet := tangentPass(1, x).copy(out)
	inputs := map[string]*value{}
	p := new(Machine).compile(newReplay(), inputs, jet)
	inputs["x"].Matrix = tileAt(points, Forward).X
	w.bind(inputs["w"], 0)
	p.run()
	a, b := w.Values[0], w.Values[1]
	for k, x := range points.Data {
		want := fd.Derivative(func(x float64) float64 { return math.Tanh(a*x*math.Tanh(a*x+b) + b) }, x, &fd.Settings{
			Formula: fd.Central,
		})
		if got := p.result(jet).Part(1)[k]; math.Abs(got-want) > 1e-8 {
			t.Errorf("the derivative at %g is %g, want %g", x, got, want)
		}
	}
}

func TestFormAdjointIsTheTranspose(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	const lines, points, tests = 3, 11, 5
	f := NewForm(new(Machine), 3, []Term{{[]int{1}, 0, 1}, {[]int{2}, 1, 0}, {[]int{0, 1, 2}, 0, 0}})
	in, seed := randomMatrix(rng, 3, lines*points, 1), randomMatrix(rng, 2, lines*tests, 1)
	c, tables := randomMatrix(rng, 5, lines*points, 1), randomMatrix(rng, 2, tests, points)
	out, adjoint := randomMatrix(rng, 2, lines*tests, 1), randomMatrix(rng, 3, lines*points, 1)
	f.Apply(out, in, c, tables, false)
	f.Adjoint(adjoint, seed, c, tables)
	if a, b := floats.Dot(out.Data, seed.Data), floats.Dot(in.Data, adjoint.Data); math.Abs(a-b) > 1e-11 {
		t.Errorf("⟨Fx, y⟩ = %g but ⟨x, Fᵀy⟩ = %g", a, b)
	}
}

func TestMismatchedSizesPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	n, tile := NewNetwork(new(Machine), 2, 2, Forward), tileAt(randomMatrix(rng, 1, 5, 2), Forward)
	w, adjoint := randomWeights(rng, 2, 3, 3), randomMatrix(rng, 3, 5, 1)
	for name, misuse := range map[string]func(){
		"a longer load":  func() { NewLoss(new(Machine)).Evaluate([]float64{1}, []float64{1, 2, 3}) },
		"deeper weights": func() { n.Value(randomWeights(rng, 2, 3, 3, 3), tile) },
		"other inputs":   func() { n.Span(randomWeights(rng, 1, 3, 3), tile) },
		"another sum":    func() { n.Gradient(w, tile, &adjoint, NewWeights(2, 4, 4), true) },
	} {
		func() {
			defer func() {
				if message, _ := recover().(string); !strings.HasPrefix(message, "graph: ") {
					t.Errorf("%s: the panic says %q", name, message)
				}
			}()
			misuse()
		}()
	}
}
