package whole

import (
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole/assemble"
)

// general has every kind of term and of side.
const general = `
[domain]
x = [1, 2]
y = [-1, 1]
[equation]
diffusion = ["x < 1.4 ? 1 + y^2 : 3", "2 + x"]
advection = ["y*x", "1 - y"]
reaction = "x*y"
source = "sin(x + y)"
[boundary]
xmin = { dirichlet = "y^2" }
xmax = { robin = "2 + y", value = "y" }
ymin = { neumann = "x" }
ymax = { dirichlet = "x" }`

// A fixture is a network that has not trained yet, with weights of order one.
type fixture struct {
	*Network
	*assemble.Engine
}

func boxOf(t *testing.T, p *problems.Problem) *pde.Problem {
	t.Helper()
	s, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	return pde.New(s)
}

func begin(t *testing.T, p *problems.Problem, c Config) fixture {
	t.Helper()
	problem := boxOf(t, p)
	c.Tests, c.Points = slices.Repeat(c.Tests, problem.Dims), slices.Repeat(c.Points, problem.Dims)
	d, err := New(problem, c)
	if err != nil {
		t.Fatal(err)
	}
	n := c.Start(problem, 1, false, 1)
	for i := range n.Weights.Values {
		n.Weights.Values[i] += 0.5 * math.Sin(float64(7*i))
	}
	n.Weights.Changed()
	return fixture{n, d.Residual(t.Context(), team.New(1), n)}
}

// gradientAt returns ∇u at a point.
func (f fixture) gradientAt(x ...float64) []float64 {
	var jet graph.Matrix
	f.Evaluator()(&jet, slices.Collect(slices.Chunk(x, 1)))
	return jet.Data[1:]
}

func parsed(t *testing.T, text string) *problems.Problem {
	t.Helper()
	p, err := problems.Parse("test", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func builtin(t *testing.T, name string) *problems.Problem {
	text, _ := problems.BuiltinFile(name)
	return parsed(t, text)
}

// matrix returns the columns of B, one after the other.
func matrix(f fixture) (b []float64) {
	s := lsq.New(team.New(1))
	s.Reset(f.Rows(), f.Weights.Width())
	f.System(s)
	for j := range f.Weights.Width() {
		b = append(b, s.Column(j)...)
	}
	return b
}

func TestModesGiveTheSameMatrix(t *testing.T) {
	for _, p := range []*problems.Problem{builtin(t, "smooth1d"), parsed(t, general)} {
		for _, polynomial := range []bool{false, true} {
			off := func(mode graph.Mode, gauss bool, points int) float64 {
				c := Config{Widths: []int{5, 5}, Tests: []int{6}, Points: []int{points}, Polynomial: polynomial,
					Gauss: gauss}
				forward := begin(t, p, c)
				c.Mode = mode
				other := begin(t, p, c)
				return floats.Distance(matrix(forward), matrix(other), 2) / floats.Norm(matrix(forward), 2)
			}
			backward, coarse := off(graph.Backward, false, 32), off(graph.Ultraweak, false, 32)
			fine, gauss := off(graph.Ultraweak, false, 256), off(graph.Ultraweak, true, 256)
			if backward > 1e-14 || !(fine < coarse/30) || gauss > 1e-11 {
				t.Errorf(
					"%dD, polynomial %v: backward is off by %g; ultraweak by %g, then %g, and with Gauss points %g",
					len(p.Domain), polynomial, backward, coarse, fine, gauss)
			}
		}
	}
}

func TestGradientsMatchFiniteDifferences(t *testing.T) {
	cube, _ := problems.Load("../../../problems/testdata/cases/cube.toml", nil)
	for _, p := range []*problems.Problem{builtin(t, "smooth1d"), parsed(t, general), cube} {
		for _, mode := range []graph.Mode{graph.Forward, graph.Backward, graph.Ultraweak} {
			// With LSAdam, ω is a constant in the gradient and is solved again in the differences.
			for _, optimizer := range []train.Optimizer{train.Adam, train.LSAdam} {
				f := begin(t, p, Config{Mode: mode, Widths: []int{3, 3}, Tests: []int{5}, Points: []int{20},
					Polynomial: len(p.Domain) == 2, Keep: 1e9})
				trainer := train.New(t.Context(), team.New(1), f.Engine, f.Weights, train.Config{Optimizer: optimizer})
				trainer.Fit(0)
				gradient, values := graph.NewWeights(f.Weights.Sizes()...), f.Weights.Hidden()
				f.Gradient(gradient, optimizer == train.Adam)
				if optimizer == train.Adam {
					values = f.Weights.Values
				}
				want := make([]float64, len(values))
				for i, v := range values {
					for _, h := range []float64{1e-5, -1e-5, 0} {
						values[i] = v + h
						f.Weights.Changed()
						if h != 0 {
							want[i] += trainer.Fit(0) / (2 * h)
						}
					}
				}
				if off := floats.Distance(gradient.Values[:len(want)], want, 2) / floats.Norm(want, 2); !(off < 1e-6) {
					t.Errorf("%dD, mode %d, optimizer %d: off by %g", len(p.Domain), mode, optimizer, off)
				}
			}
		}
	}
}

func TestMemoryDoesNotChangeTheBitsOfTheGradient(t *testing.T) {
	for _, optimizer := range []train.Optimizer{train.Adam, train.LSAdam} {
		var weights [][]float64
		for _, keep := range []float64{0, 3e5, 1e12} {
			f := begin(t, parsed(t, general),
				Config{Widths: []int{9, 9, 9}, Tests: []int{5}, Points: []int{60}, Polynomial: true, Keep: keep})
			trainer := train.New(t.Context(), team.New(1), f.Engine, f.Weights,
				train.Config{Optimizer: optimizer, LR: 0.1, Ridge: 1e-8})
			for i := range 3 {
				trainer.Step(i, trainer.Fit(i))
			}
			weights = append(weights, f.Weights.Values)
			if !slices.Equal(f.Weights.Values, weights[0]) {
				t.Errorf("optimizer %d: the weights differ with %g bytes kept", optimizer, keep)
			}
		}
	}
}

// This puts the exact solution, not a network, into the integrands of both forms.
func TestExactSolutionsMakeTheResidualVanish(t *testing.T) {
	files, _ := filepath.Glob("../../../problems/testdata/cases/*.toml")
	checked := 0
	for _, file := range files {
		p, err := problems.Load(file, nil)
		if err != nil || !field.Field(p.Exact).Given() {
			continue
		}
		checked++
		box := boxOf(t, p)
		dims, exact := box.Dims, field.Field(p.Exact)
		for _, ultraweak := range []bool{false, true} {
			form := box.NewWeakForm(ultraweak, true)
			var nodes []*quad.Nodes
			var grid [][]float64
			for axis, edges := range box.Edges {
				segments := form.Faces(axis, edges)
				for cell := range len(edges) - 1 {
					segments = append(segments,
						quad.Spread(cell, 0, 1, [...]int{4000, 160, 16}[dims-1], true, [2]bool{})...)
				}
				nodes = append(nodes, quad.New(edges, segments).All(0))
				grid = append(grid, nodes[axis].X)
			}
			var coefficients, load graph.Matrix
			sampler := form.NewSampler()
			sampler.Fill(&coefficients, &load, nodes)
			w := [][]float64{exact.OnGrid(grid)}
			for axis := range dims {
				w = append(w, exact.Derivative(axis, nil).OnGrid(grid))
			}
			// against integrates with a derivative of a test function that has no symmetry.
			against := func(orders [3]int, integrand func(k int) float64) (sum, size float64) {
				for k := range w[0] {
					term := integrand(k)
					for axis, rest := dims-1, k; axis >= 0; axis, rest = axis-1, rest/len(grid[axis]) {
						j, length, sides := rest%len(grid[axis]), box.Hi[axis]-box.Lo[axis], box.Sides[axis]
						term *= nodes[axis].W[j] * cubic((grid[axis][j]-box.Lo[axis])/length, sides[0].Dirichlet,
							sides[1].Dirichlet)[orders[axis]] / math.Pow(length, float64(orders[axis]))
					}
					sum, size = sum+term, size+math.Abs(term)
				}
				return sum, size
			}
			residual, size, next := 0.0, 1e-3, 0
			for i, term := range form.Load {
				sum, abs := against(term.Orders, func(k int) float64 { return load.Part(i)[k] })
				residual, size = residual+sum, size+abs
			}
			for _, term := range form.Operator {
				for _, part := range term.Reads {
					sum, abs := against(term.Orders, func(k int) float64 {
						return coefficients.Part(next)[k] * (w[part][k] - sampler.Lifting.Part(part)[k])
					})
					residual, size, next = residual-sum, size+abs, next+1
				}
			}
			if !(math.Abs(residual) < 1e-10*size) {
				t.Errorf("%s, ultraweak %v: the residual is %g of %g", file, ultraweak, residual, size)
			}
		}
	}
	if checked < 15 {
		t.Errorf("only %d cases were checked", checked)
	}
}

// cubic returns a cubic that vanishes at the chosen ends of (0, 1), and two derivatives.
func cubic(t float64, lower, upper bool) [3]float64 {
	a, b, c := t+0.3, 1.2-t, t+0.7
	if lower {
		a = t
	}
	if upper {
		b = 1 - t
	}
	return [3]float64{a * b * c, b*c - a*c + a*b, 2 * (b - c - a)}
}

// On one cell, the polynomial test space is spanned by x(π − x)·xⁱ times the same in y.
func TestPolynomialLossMatchesADenseGramMatrix(t *testing.T) {
	const n = 4
	p := builtin(t, "smooth2d")
	f := begin(t, p, Config{Widths: []int{4, 4}, Polynomial: true, Tests: []int{n}, Points: []int{64}, Gauss: true})
	loss := f.LossUnit() * f.Loss()
	basis := func(i int, x float64) (v, slope float64) {
		p := math.Pow(x, float64(i))
		return p * x * (math.Pi - x), p * (float64(i+1)*math.Pi - float64(i+2)*x)
	}
	gram, residual := mat.NewDense(n*n, n*n, nil), mat.NewVecDense(n*n, nil)
	nodes := quad.New([]float64{0, math.Pi}, []quad.Segment{{To: 1, Points: 50}}).All(0)
	for a, x := range nodes.X {
		for b, y := range nodes.X {
			grad := f.gradientAt(x, y)
			weight, dx, dy := nodes.W[a]*nodes.W[b], mat.NewVecDense(n*n, nil), mat.NewVecDense(n*n, nil)
			for m := range n * n {
				vx, sx := basis(m/n, x)
				vy, sy := basis(m%n, y)
				dx.SetVec(m, sx*vy)
				dy.SetVec(m, vx*sy)
				residual.SetVec(m, residual.AtVec(m)+weight*(grad[0]*sx*vy+grad[1]*vx*sy-p.Source.At(x, y)*vx*vy))
			}
			gram.RankOne(gram, weight, dx, dx)
			gram.RankOne(gram, weight, dy, dy)
		}
	}
	var riesz mat.VecDense
	if err := riesz.SolveVec(gram, residual); err != nil {
		t.Fatal(err)
	}
	if want := mat.Dot(residual, &riesz); math.Abs(loss/want-1) > 1e-7 {
		t.Errorf("the loss is %v, want %v", loss, want)
	}
}

func TestPolynomialLossApproachesTheErrorFromBelow(t *testing.T) {
	p, last := builtin(t, "smooth1d"), 0.0
	for _, tests := range []int{3, 5, 7, 9, 15, 63} {
		f := begin(t, p, Config{Widths: []int{16, 16, 16}, Polynomial: true, Tests: []int{tests}, Points: []int{512},
			Gauss: true})
		root, square := math.Sqrt(f.LossUnit()*f.Loss()), 0.0
		nodes := quad.New([]float64{0, math.Pi}, []quad.Segment{{To: 1, Points: 200}}).All(0)
		for k, x := range nodes.X {
			grad := f.gradientAt(x)
			square += nodes.W[k] * math.Pow(grad[0]-4*math.Cos(4*x)*math.Sin(x/2)-math.Sin(4*x)*math.Cos(x/2)/2, 2)
		}
		share := root / math.Sqrt(square)
		if share <= last || share > 1+1e-12 || tests == 63 && share < 1-1e-6 {
			t.Errorf("%d test functions see %v of the error, after %v", tests, share, last)
		}
		last = share
	}
}
