package adapt

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

const line, square, zero = celltest.Line, celltest.Square, celltest.Zero

// A fixture is a loop with its problem.
type fixture struct {
	*Loop
	problem *pde.Problem
	exact   field.Field
}

func begin(t *testing.T, text string, memory float64) fixture {
	t.Helper()
	p := celltest.Problem(t, text)
	return fixture{New(team.New(1), p, cells.Config{Seed: 1, Memory: memory}, nil), p, p.Form.Unknowns[0].Exact}
}

// errors returns the relative error of the best answer's gradient, and the error of its value.
func (f fixture) errors(t *testing.T) (gradient, value float64) {
	crew := team.New(1)
	pair := measure.NewPair(crew, f.Best.Evaluator, measure.Field(f.exact, f.problem.Edges))
	difference, reference := measure.NewRule(crew, f.Best.Mesh, mesh.Norm{}, nil).Following(t.Context(), f.exact, f.Best.Size()).Compare(t.Context(), pair, [2]float64{})
	return difference.Gradient / reference.Gradient, difference.Value
}

// In each of these the residual alone, or one finer solve alone, understates the error several times.
func TestEstimateHoldsWhereThePlainOnesFail(t *testing.T) {
	for name, text := range map[string]string{
		"a strong singularity":   line + zero + "source = 'manufactured'\n[exact]\nu = 'x^0.56*(1 - x)'",
		"one at float64's limit": line + zero + "source = 'manufactured'\n[exact]\nu = '(1 - x)^0.8*x'",
		"a near resonance":       line + zero + "reaction = '-(9*pi)^2 - 1e-3'\nsource = 'manufactured'\n[exact]\nu = 'x*(1 - x)*exp(4*x)*sin(30*x)'",
		"a thin layer":           line + zero + "diffusion = 1e-9\nadvection = 1\nsource = 1\n[exact]\nu = 'x - exp((x - 1)/1e-9)'",
		"a hidden bump":          line + zero + "source = 'manufactured'\n[exact]\nu = 'x*(1 - x)*(1 + 1e-4*exp(-((x - 0.3137)/1e-7)^2))'",
	} {
		for _, tol := range []float64{1e-1, 1e-2, 1e-3} {
			f := begin(t, text, 1e9)
			stop := f.Run(t.Context(), Goal{Tol: tol})
			if off, _ := f.errors(t); stop != Converged || !(off <= 1.3*f.Best.Estimate+1e-11) {
				t.Errorf("%s at %g: stop %d, with the estimate %g and the error %g", name, tol, stop, f.Best.Estimate, off)
			}
		}
	}
}

func TestPausedLoopMeasuresOnlyOnRequest(t *testing.T) {
	f := begin(t, line+zero+"source = 'manufactured'\n[exact]\nu = 'sin(3*pi*x)'", 1e9)
	if stop := f.Run(t.Context(), Goal{Tol: 1e-12, Rounds: 1, Pause: true}); stop != OutOfRounds || f.Best.Finer != nil {
		t.Fatalf("stop %d, and measured: %v", stop, f.Best.Finer != nil)
	}
	f.Measure(t.Context())
	if off, _ := f.errors(t); f.Best.Finer == nil || !(off <= 1.3*f.Best.Estimate) {
		t.Errorf("the estimate is %g, and the error %g", f.Best.Estimate, off)
	}
}

// Only a faint reaction fixes the level of u, and a gradient that is right says nothing of that.
func TestTheLevelMustBeRightToo(t *testing.T) {
	f := begin(t, line+"[boundary]\nall = { neumann = 0 }\n[equation]\nreaction = 1e-9\nsource = 'manufactured'\n[exact]\nu = 'exp(2*cos(5*pi*x))'", 1e9)
	stop := f.Run(t.Context(), Goal{Tol: 1e-2})
	if _, off := f.errors(t); stop != Converged || !(off <= 1e-2*f.Best.Size()) {
		t.Errorf("stop %d, with u off by %g", stop, off)
	}
}

func TestTighterTolerancePassesTheSameAnswers(t *testing.T) {
	var losses [2][]float64
	for i, tol := range []float64{1e-3, 1e-6} {
		f := begin(t, square+zero+"source = 1", 1e9)
		f.Run(t.Context(), Goal{Tol: tol, Round: func(a *Answer) bool { losses[i] = append(losses[i], a.Loss); return true }})
	}
	if n := len(losses[0]); n < 3 || len(losses[1]) <= n || !slices.Equal(losses[0], losses[1][:n]) {
		t.Errorf("the losses are %v", losses)
	}
}

func TestCellsGradeTowardCornersAndOnlyAcrossLayers(t *testing.T) {
	corner := begin(t, square+zero+"source = 1", 1e9)
	corner.Run(t.Context(), Goal{Tol: 1e-7})
	if c := corner.Best.Cells[0]; c.Length(0) > 0.01 || len(corner.Best.Cells) > 150 {
		t.Errorf("the corner's cell is %v, of %d", c, len(corner.Best.Cells))
	}
	layer := begin(t, square+"[boundary]\nall = { neumann = 0 }\nxmax = { dirichlet = 1 }\n[equation]\nreaction = 1e8", 1e9)
	layer.Run(t.Context(), Goal{Tol: 1e-7})
	if edges := layer.Best.Edges(); len(edges[1]) != 2 || len(edges[0]) > 20 {
		t.Errorf("the layer's edges are %v", edges)
	}
}

func TestReasonsToStop(t *testing.T) {
	for _, c := range []struct {
		text   string
		memory float64
		goal   Goal
		want   Stop
	}{
		{square + zero + "source = 1", 2e6, Goal{Tol: 1e-9}, OutOfMemory},
		{square + zero + "source = 1", 1e9, Goal{Tol: 1e-9, Rounds: 2}, OutOfRounds},
		{square + zero + "source = 1", 1e9, Goal{Tol: 1e-9, FLOPs: 1e7}, OutOfRounds},
		{square + zero + "source = 1", 1e9, Goal{Tol: 1e-9, Round: func(*Answer) bool { return false }}, Cancelled},
		{square + zero + "source = 'x - 0.5'\nreaction = '-2*pi^2'", 1e9, Goal{Tol: 1e-1}, NotUnique},
		{line + zero + "source = 'x^-1.6'", 1e9, Goal{Tol: 1e-3}, TooRough},
		{line + zero + "source = 'exp(x)'", 1e9, Goal{Tol: 1e-17}, Rounding},
		{line + zero + "source = 1e200", 1e9, Goal{Tol: 1e-3}, OutOfRange},
		{line + "[boundary]\nall = { neumann = 0 }\n[equation]\nsource = 'x'", 1e9, Goal{Tol: 1e-3}, Unbalanced},
	} {
		f := begin(t, c.text, c.memory)
		if stop := f.Run(t.Context(), c.goal); stop != c.want || f.Best == nil || c.want == OutOfMemory && math.IsNaN(f.Best.Estimate) {
			t.Errorf("stop %d, want %d:\n%s", stop, c.want, c.text)
		}
	}
}

func TestUnmeasuredAnswersStillHaveErrors(t *testing.T) {
	const mean = 0.03514425374 // by the Fourier series
	f := begin(t, square+zero+"source = 1", 1e9)
	f.Run(t.Context(), Goal{Tol: 1e-12, Round: func(*Answer) bool { return f.Rounds < 3 }})
	got := output.Read(t.Context(), team.New(1), f.problem.Form, f.Last.Pair(), nil).Fields[0].Mean
	if f.Last.Finer != nil || !(math.Abs(got.Value-mean) < got.Error && got.Error < 1e-4) {
		t.Errorf("the mean is %v", got)
	}
}

func TestHardStartsAreOvercome(t *testing.T) {
	const ends = "[boundary]\nxmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }\n"
	for name, text := range map[string]string{
		"a whole step that overflows": line + zero + "source = '1e4*(2 - exp(5*u)) + 1e6*x'\n",
		"no diffusion at rest":        line + zero + "u = '-dx(dx(u)^3) = 1e6'\n",
		"radiation alone":             line + "[boundary]\nall = { neumann = '-1e-8*u^4' }\n[equation]\nsource = '1e3*x'\n",
		"a guess far off":             line + ends + "[equation]\nu = 'lap(u) = 1e3*atan(30*u - 15)'\n[initial]\nu = 500\n",
	} {
		if stop := begin(t, text, 1e9).Run(t.Context(), Goal{Tol: 1e-4}); stop != Converged {
			t.Errorf("%s: stop %d", name, stop)
		}
	}
}

// With a share λ on, the equation is −u″ = 5eᵘ − 5(1 − λ). Its first integral puts its fold at λ = 0.3385.
func TestContinuationEndsAtTheFold(t *testing.T) {
	f := begin(t, line+zero+"source = '5*exp(u)'", 1e9)
	if stop := f.Run(t.Context(), Goal{Tol: 1e-6}); stop != NoSolution || !(math.Abs(f.Best.Reached-0.3385) <= 3e-3) || !math.IsInf(f.Best.Estimate, 1) {
		t.Errorf("stop %d at %v", stop, f.Best.Reached)
	}
}
