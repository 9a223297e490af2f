package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// withOutputs gives a steady random problem on a box some outputs, if it has none. The true value of each is 0, since
// it is a quantity of the solution less that of the exact one.
func withOutputs(t *testing.T, s sample, n int) string {
	p := parse(t, s.text)
	f, _, err := p.Internal().Checked()
	if err != nil || len(p.Outputs) > 0 || f.Transient != nil || f.Inside != nil || len(f.Sources) > 0 {
		return s.text
	}
	u := f.Unknowns[0]
	if !u.Exact.Given() || u.NullSpace {
		return s.text
	}
	random, point := rand.New(rand.NewPCG(uint64(n), 19)), ""
	for _, side := range p.Domain {
		point += fmt.Sprintf(", %v", side.Min+(side.Max-side.Min)*random.Float64())
	}
	lines := []string{s.text, "[outputs]"}
	for name, quantity := range map[string]string{
		"value": "at(U" + point + ")", "slope": "at(dx(U)" + point + ")", "average": "mean(U)",
		"square": "integral(U^2)", "peak": "maximum(U)",
	} {
		lines = append(lines, fmt.Sprintf("%s = '%s - %s'", name,
			strings.ReplaceAll(quantity, "U", u.Name), strings.ReplaceAll(quantity, "U", "("+u.Exact.String()+")")))
	}
	slices.Sort(lines[2:])
	return strings.Join(lines, "\n") + "\n"
}

// An outputScore compares the errors that outputs report with their true ones.
type outputScore struct {
	count, outside int
	ratios         []float64 // of the reported error to the true one, where that is above rounding
}

// add takes the outputs of a result, whose true values are 0.
func (s *outputScore) add(t *testing.T, n int, r *solver.Result) {
	// A last layer's weights cancel, so that a field is only good to about this share of its size.
	const rounding = 1e-12
	size := 0.0
	for _, f := range r.Fields {
		for _, v := range []float64{f.Minimum.Value, f.Maximum.Value} {
			if !math.IsInf(v, 0) {
				size = max(size, math.Abs(v))
			}
		}
	}
	for _, o := range r.Outputs {
		s.count++
		off := math.Abs(o.Value)
		if !(off <= o.Error) {
			s.outside++
			t.Logf("problem %d: the output %s is off by %.1e, with the estimate %.1e", n, o.Name, off, o.Error)
		}
		if off > rounding*size {
			s.ratios = append(s.ratios, o.Error/off)
		}
	}
}

// check holds the outputs to their promise: 99% are within their errors, and the median error is at most 30 times
// the true one. A small sample may have one outside. Its median varies by half from one sample to
// the next, so that is reported for every sample, and held to its bar in the runs with -problems.
func (s *outputScore) check(t *testing.T) {
	const leastForMedian = 30
	slices.Sort(s.ratios)
	median := math.NaN()
	if len(s.ratios) > 0 {
		median = s.ratios[len(s.ratios)/2]
	}
	t.Logf("%d of %d outputs are within their errors; the median error is %.1f times the true one, of %d above rounding",
		s.count-s.outside, s.count, median, len(s.ratios))
	if s.outside > max(1, s.count/100) {
		t.Error("too many outputs are off by more than their errors")
	}
	if *randomCount > 0 && len(s.ratios) >= leastForMedian && !(median <= 30) {
		t.Error("the errors of the outputs are far too large")
	}
}
