package bench

import (
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/suggest"
	"github.com/vpinn/vpinn/solver"
)

// An experiment is a built-in problem, trained once with each of the optimizers.
type experiment struct {
	name, problem string
	mode          solver.Mode
	tests         []int // nil for the problem's own
	iterations    int
	paper         [2]float64 // its relative errors, in the order of optimizers
	squaredNorm   float64    // ‖∇u*‖²
}

var optimizers = [2]solver.Optimizer{solver.Adam, solver.LSAdam}

// experiments are those of the paper's section 5, in its order.
var experiments = []experiment{
	{"smooth1d", "smooth1d", solver.Forward, nil, 1000, [2]float64{0.0272, 0.0019}, waveNorm1D(4)},
	{"smooth1d-ultraweak", "smooth1d", solver.Ultraweak, nil, 1000, [2]float64{0.0272, 0.0020}, waveNorm1D(4)},
	{"highfreq1d", "highfreq1d", solver.Forward, nil, 1000, [2]float64{0.9999, 0.0066}, waveNorm1D(40)},
	{"highfreq1d-8000", "highfreq1d", solver.Forward, nil, 8000, [2]float64{0.0594, 0.0011}, waveNorm1D(40)},
	{"singular1d", "singular1d", solver.Forward, nil, 1000, [2]float64{0.2320, 0.1925}, singularNorm},
	{"singular1d-64", "singular1d", solver.Forward, []int{64}, 1000, [2]float64{0.2252, 0.1687}, singularNorm},
	{"singular1d-128", "singular1d", solver.Forward, []int{128}, 1000, [2]float64{0.2233, 0.1498}, singularNorm},
	{"smooth2d", "smooth2d", solver.Forward, nil, 1000, [2]float64{0.0215, 0.0044}, waveNorm2D(2)},
	{"highfreq2d", "highfreq2d", solver.Forward, nil, 1000, [2]float64{0.2924, 0.0151}, waveNorm2D(20)},
}

// waveNorm1D is ‖∇u‖² on (0, π) for u = sin(kx)·sin(x/2).
func waveNorm1D(k float64) float64 { return math.Pi / 4 * (k*k + 0.25) }

// singularNorm is that of x^0.7·(π − x).
var singularNorm = math.Pow(math.Pi, 2.4) * (0.7*0.7/0.4 - 2*0.7*1.7/1.4 + 1.7*1.7/2.4)

// waveNorm2D is that of sin(kx)·sin(2y)·exp((x + y)/2) on (0, π)².
func waveNorm2D(k float64) float64 {
	// For g = sin(kx)·exp(x/2), this is ∫g², and ∫g′² is k² + 1/4 times as much.
	square := func(k float64) float64 { return math.Expm1(math.Pi) * 2 * k * k / (1 + 4*k*k) }
	return square(k) * square(2) * (k*k + 4.5)
}

// Experiments returns the names of the paper's experiments, in its order.
func Experiments() []string {
	var names []string
	for _, e := range experiments {
		names = append(names, e.name)
	}
	return names
}

// choose returns the experiments that are named, in the paper's order, or all for no names.
func choose(names []string) ([]experiment, error) {
	known := Experiments()
	for _, name := range names {
		if slices.Contains(known, name) {
			continue
		}
		if near := suggest.Nearest(name, known); near != "" {
			return nil, badInput("there is no experiment %q; did you mean %s?", name, near)
		}
		return nil, badInput("there is no experiment %q; choose from %s", name, strings.Join(known, ", "))
	}
	return slices.DeleteFunc(slices.Clone(experiments), func(e experiment) bool {
		return len(names) > 0 && !slices.Contains(names, e.name)
	}), nil
}
