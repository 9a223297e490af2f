package march

import (
	"math"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
	"gonum.org/v1/gonum/floats"
)

func newMarch(t *testing.T, text string) *March {
	t.Helper()
	p, err := problems.Parse("test.toml", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	s, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	workers := team.New(1)
	t.Cleanup(workers.Close)
	return New(workers, pde.New(p, s), cells.Config{Seed: 1, Memory: 1e9})
}

// errorAfter returns that of u at x = 0.3 and t = 1, after some equal steps on one cell.
func errorAfter(t *testing.T, text string, steps int, want float64) float64 {
	s := newMarch(t, text).newPass(plan{1e-13, []float64{1}, []float64{0}}, 1)
	s.first, s.coarse.stretch = &cells.Tree{Degree: cells.Degree{cells.MostDegree}}, formula.Interval{Hi: 1}
	s.Local = 1
	err := s.begin(t.Context())
	for i := 1; i <= steps && err == nil; i++ {
		var taken step
		taken, err = s.coarse.step(t.Context(), s.coarse.now, 1/float64(steps), float64(i)/float64(steps))
		s.coarse.now = taken.end
	}
	if err != nil {
		t.Fatal(err)
	}
	var jet graph.Matrix
	s.coarse.space.Function(s.coarse.now.values, 0).Evaluator()(&jet, [][]float64{{0.3}})
	return math.Abs(jet.Data[0] - want)
}

func TestStepsHaveOrderFive(t *testing.T) {
	const rod = "[domain]\nx = [0, 1]\nt = [0, 1]\n[boundary]\nall = { neumann = 0 }\n"
	wave := math.Cos(0.3 * math.Pi)
	for text, want := range map[string]float64{
		"[equation]\ndiffusion = 0.3\n[initial]\nu = 'cos(pi*x)'":                       wave * math.Exp(-0.3*math.Pi*math.Pi),
		"[equation]\nu = 'dt(dt(u)) = lap(u)/4'\n[initial]\nu = 0\nu_t = 'cos(pi*x)'":   wave * 2 / math.Pi,
		"[equation]\nsource = '2*cos(2*t)*(1 + u^2)'\n[initial]\nu = 0":                 math.Tan(math.Sin(2)),
		"[equation]\ncapacity = '1 + t'\nreaction = 3\ndiffusion = 1\n[initial]\nu = 1": 1.0 / 8,
	} {
		coarse, fine := errorAfter(t, rod+text, 16, want), errorAfter(t, rod+text, 32, want)
		if got := math.Log2(coarse / fine); !(got > order-0.4 && got < order+1.2) {
			t.Errorf("the errors %.2g and %.2g have the order %.2f in\n%s", coarse, fine, got, text)
		}
	}
}

// The conditions are those of the bushy trees, of the stages' order, and of damping at infinity.
func TestTableau(t *testing.T) {
	moment := func(row []float64, power float64) (sum float64) {
		for j, w := range row {
			sum += w * math.Pow(nodes[j], power)
		}
		return sum
	}
	limits := []float64{1} // of each stage of u′ = λu, as λ → −∞
	for i := 1; i < stages; i++ {
		row, degrees := append(slices.Clone(weights[i]), diagonal), 2.0
		if i == stages-1 {
			degrees = order
		}
		for k := 1.0; k <= degrees; k++ {
			if got, want := moment(row, k-1), math.Pow(nodes[i], k)/k; math.Abs(got-want) > 1e-15 {
				t.Errorf("stage %d integrates the power %v to %v, want %v", i, k-1, got, want)
			}
		}
		limits = append(limits, -floats.Dot(weights[i], limits)/diagonal)
	}
	for k := 1.0; k < order; k++ {
		if got := moment(embedded[:], k-1); math.Abs(got-1/k) > 1e-15 {
			t.Errorf("the embedded method integrates the power %v to %v", k-1, got)
		}
	}
	if math.Abs(limits[stages-1]) > 1e-14 {
		t.Errorf("a step leaves %v of a stiff mode", limits[stages-1])
	}
}

// What a pass holds beside its film must not grow with the interval.
func TestRecorderHoldsFewSteps(t *testing.T) {
	m := newMarch(t, "[domain]\nt = [0, 200]\n[equation]\nu = 'dt(u) = cos(t) - u'\n[initial]\nu = 0")
	steps, held := 0, 0
	stop := m.Run(t.Context(), Goal{Tol: 1e-6, Step: func(p Progress) bool {
		steps, held = p.Steps, max(held, len(m.current.pieces))
		return true
	}})
	if stop != Converged || steps < 4*mostPieces || held > mostPieces || len(m.Best().Film) > steps/4 {
		t.Errorf("%v: %d steps, of which %d were held, make %d scenes", stop, steps, held, len(m.Best().Film))
	}
}
