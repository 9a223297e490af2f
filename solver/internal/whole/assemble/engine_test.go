package assemble

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/space"
	"github.com/vpinn/vpinn/solver/internal/team"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

const tests = 3 // along each axis

// engine returns one for −Δu + 2u = x on (0, π)ᵈ with sines, and a network with weights of order one.
func engine(t *testing.T, threads int, mode graph.Mode, points []int, widths ...int) *Engine {
	t.Helper()
	text := "[boundary]\nall = { dirichlet = 0 }\n[equation]\nreaction = 2\nsource = 'x'\n[domain]\n"
	for axis := range points {
		text += "xyz"[axis:axis+1] + " = [0, 'pi']\n"
	}
	read, err := problems.Parse("p.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	f, _, err := read.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	p := pde.New(f)
	c := Config{Form: p.NewWeakForm(mode == graph.Ultraweak, true), Mode: mode, RowScale: 1, Keep: 1e6}
	metrics, reaction := p.Inner(true)
	var axes []space.Basis
	for axis, n := range points {
		axes = append(axes, space.Sines(metrics[axis], tests))
		c.Rules = append(c.Rules, quad.New(p.Edges[axis], quad.Spread(0, 0, 1, n, true, [2]bool{})))
	}
	c.Space = space.New(axes, reaction)
	c.Function = &trial.Function{
		Shape:   trial.NewShape(p.Edges, func(int, int) bool { return true }),
		Weights: graph.NewWeights(append([]int{len(points)}, widths...)...), Scale: 1,
	}
	random := rand.New(rand.NewPCG(1, 2))
	for i := range c.Function.Weights.Values {
		c.Function.Weights.Values[i] = random.Float64() - 0.5
	}
	c.Function.Weights.Changed()
	workers := team.New(threads)
	t.Cleanup(workers.Close)
	return New(t.Context(), workers, c)
}

// plainResidual sums the weak form point by point, against each product of sines with unit energy.
func plainResidual(e *Engine) []float64 {
	dims := len(e.Rules)
	var x, w [][]float64
	for _, rule := range e.Rules {
		nodes := rule.All(0)
		x, w = append(x, nodes.X), append(w, nodes.W)
	}
	coords, weights := make([][]float64, dims), make([]float64, field.GridSize(x))
	for k := range weights {
		weights[k] = floats.Prod(field.GridPoint(make([]float64, dims), w, k))
		for axis, c := range field.GridPoint(make([]float64, dims), x, k) {
			coords[axis] = append(coords[axis], c)
		}
	}
	var u graph.Matrix
	trial.NewEvaluator(e.Function).Points(&u, e.Function, coords)
	residual := make([]float64, e.Rows())
	for m := range residual {
		waves := field.GridPoint(make([]float64, dims), slices.Repeat([][]float64{{1, 2, tests}}, dims), m)
		for k, weight := range weights {
			v, integrand := 1.0, 2*u.Part(0)[k]-coords[0][k]
			for axis, wave := range waves {
				sin, cos := math.Sincos(wave * coords[axis][k])
				v, integrand = v*sin, integrand+u.Part(1 + axis)[k]*wave*cos/sin
			}
			residual[m] += weight * v * integrand
		}
		residual[m] /= math.Sqrt((2 + floats.Dot(waves, waves)) * math.Pow(math.Pi/2, float64(dims)))
	}
	return residual
}

func TestResidualAndMatrixMatchAPlainSum(t *testing.T) {
	for _, c := range []struct{ points, widths []int }{
		{[]int{1500}, []int{5, 4}},
		{[]int{48}, []int{2*panelWidth + 3}}, // whose matrix is built in panels
		{[]int{32, 48}, []int{5, 4}},
		{[]int{16, 14, 16}, []int{4}},
	} {
		want := plainResidual(engine(t, 1, graph.Forward, c.points, c.widths...))
		for _, mode := range []graph.Mode{graph.Forward, graph.Backward, graph.Ultraweak} {
			e := engine(t, 1, mode, c.points, c.widths...)
			loss, direct := e.Loss(), make([]float64, e.Rows())
			for m := range direct {
				direct[m] = e.Residual(m)
			}
			s, omega := lsq.New(e.team), e.Function.Weights.Omega()
			s.Reset(e.Rows(), len(omega))
			e.System(s)
			byMatrix := floats.ScaleTo(make([]float64, e.Rows()), -1, s.RHS()[:e.Rows()])
			for j, weight := range omega {
				floats.AddScaled(byMatrix, weight, s.Column(j)[:e.Rows()])
			}
			size := floats.Norm(want, 2)
			misses := []float64{
				floats.Distance(direct, want, 2), floats.Distance(byMatrix, want, 2),
				math.Sqrt(loss) - size, math.Sqrt(e.LossAfterSystem()) - size,
			}
			if !(floats.Norm(misses, 1) <= 1e-8*size) {
				t.Errorf("%v, mode %v: off by %v of %v", c, mode, misses, size)
			}
		}
	}
}

func gradient(e *Engine) []float64 {
	sum := graph.NewWeights(e.Function.Weights.Sizes()...)
	e.Loss()
	e.Gradient(sum, true)
	return sum.Values
}

func TestGradientMatchesFiniteDifferences(t *testing.T) {
	const h = 1e-6
	e := engine(t, 1, graph.Forward, []int{12, 10}, 3, 2)
	got, w := gradient(e), e.Function.Weights
	want := make([]float64, len(got))
	for i, v := range w.Values {
		for _, step := range []float64{h, -h} {
			w.Values[i] = v + step
			w.Changed()
			want[i] += e.Loss() / (2 * step)
		}
		w.Values[i] = v
	}
	if !(floats.Distance(got, want, 2) <= 1e-7*floats.Norm(want, 2)) {
		t.Errorf("%v, want %v", got, want)
	}
}

func TestThreadsDoNotChangeTheBits(t *testing.T) {
	one, three := engine(t, 1, graph.Forward, []int{96, 96}, 8, 8), engine(t, 3, graph.Forward, []int{96, 96}, 8, 8)
	if one.jobs < 3 || one.Loss() != three.Loss() || !slices.Equal(gradient(one), gradient(three)) {
		t.Errorf("with %d jobs, the losses are %v and %v, or the gradients differ", one.jobs, one.Loss(), three.Loss())
	}
}

func TestTilesCoverEachPointOnce(t *testing.T) {
	for _, c := range []struct{ tests, points []int }{
		{[]int{8}, []int{10_007}},
		{[]int{8, 2000}, []int{101, 777}}, // whose lines fill several slabs
		{[]int{8, 8, 900}, []int{13, 170, 19}},
	} {
		e := newPlan(Sizes{Layers: []int{len(c.points), 64, 64}, Tests: c.tests, Points: c.points})
		want, total := 1, 0
		for _, n := range c.points {
			want *= n
		}
		for i := range e.slabs {
			s, seen := e.slabAt(i), map[[2]int]bool{}
			for job := range e.jobs {
				e.eachPlace(s, job, func(p place) bool {
					for k := range p.lines * (p.hi - p.lo) {
						point := [2]int{min(p.line+k%p.lines, s.lines-1), p.lo + k/p.lines}
						if seen[point] {
							t.Fatalf("%v: the point %v of slab %d is in two tiles", c, point, i)
						}
						seen[point] = true
					}
					return true
				})
			}
			total += len(seen)
		}
		if total != want {
			t.Errorf("%v: the tiles have %d points, want %d", c, total, want)
		}
	}
}
