package coefficient_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
)

func scaleOf(t *testing.T, text string, of int) *coefficient.Scale {
	t.Helper()
	e, tree := celltest.Equation(t, text, 1, 10)
	_, samples := celltest.Samples(t, e, tree)
	return samples[0].Field(of).Scale
}

func TestScalesOfOneField(t *testing.T) {
	s := scaleOf(t, celltest.Line+celltest.Zero+"diffusion = '1 + x'", 0)
	if got := []float64{s.Diffusion[0], s.Harmonic[0]}; !floats.EqualApprox(got, []float64{1.5, 1 / math.Ln2}, 1e-12) {
		t.Errorf("the means are %v", got)
	}
	// −u″ + 3u′ + 4u = 0 has the solutions exp(−x) and exp(4x).
	s = scaleOf(t, celltest.Line+celltest.Zero+"advection = 3\nreaction = 4", 0)
	if !floats.EqualApprox(s.Layers[0][:], []float64{1, 0.25}, 1e-12) {
		t.Errorf("the layers are %v", s.Layers[0])
	}
}

func TestNearlyIncompressibleSolidIsScaledByItsShear(t *testing.T) {
	s := scaleOf(t, celltest.Square+celltest.Zero+`u = "dx(1e4*(dx(u) + dy(v)) + 2*dx(u)) + dy(dy(u) + dx(v)) = 0"
v = "dy(1e4*(dx(u) + dy(v)) + 2*dy(v)) + dx(dy(u) + dx(v)) = 1"`, 0)
	if !(s.Diffusion[0] > 1 && s.Diffusion[0] < 5) {
		t.Errorf("the diffusion is %v", s.Diffusion)
	}
}

func TestCutCellsHaveTheIntegralsOfTheirCoefficients(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.CutSquare+celltest.Zero+"reaction = 'x'", 2, 4)
	_, samples := celltest.Samples(t, e, tree)
	reaction := slices.IndexFunc(e.Terms, func(t form.Term) bool { return t.To == form.Value && t.From == form.Value })
	sum := 0.0
	for _, c := range samples {
		if c.Cut == nil {
			sum += c.Means[reaction] * c.Volume
		} else {
			sum += c.Operators[reaction].Scale * c.Operators[reaction].Data[0] * c.Measure()
		}
	}
	if want := 0.5 - 0.4*math.Pi*0.04; !(math.Abs(sum-want) < 1e-10) {
		t.Errorf("got %v, want %v", sum, want)
	}
}
