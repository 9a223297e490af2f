package indicator

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/basis"
)

// Where no residual says how wrong a cell is, its truncation error is extrapolated from how fast its top modes fall.
// Such an indicator has squared L² errors, relative to the functions' units.

const (
	// leastFall is the least that is believed of the ratio between the squares of one band of two degrees and
	// the band before. A band that is small by chance would otherwise hide the error.
	leastFall = 0.01
	// fading is the power of the time by which diffusion wears an error down. A single
	// wave would fade exponentially, but the error of a cell has longer ones too.
	fading = 2.5
	// topRounding is the share of a function that its top modes may have from rounding alone.
	topRounding = 3e-15
)

// A Function is one of those on a cell whose truncation counts.
type Function struct {
	Weights []float64 // of the cell's trial functions
	Unit    float64   // the L² norm that its error is relative to
	// Spread is the square of the distance along each axis over which diffusion spreads its error before that counts.
	Spread [3]float64
}

// Truncation returns the indicator of some functions on a cell that has a mass.
func Truncation(dims int, c *basis.Cell, mass float64, functions []Function) (sum Indicator) {
	for _, f := range functions {
		own := truncation(dims, c, mass, f)
		own.scale(1 / (f.Unit * f.Unit))
		sum.add(&own)
	}
	for axis := range dims {
		sum.Decay[axis] = decayOfBands(0, sum.bands[axis])
	}
	return sum
}

func truncation(dims int, c *basis.Cell, mass float64, f Function) (v Indicator) {
	x, trial := f.Weights, c.Trial()
	modes, weights := trial.List, byMode(c, x)
	if c.Cut != nil {
		modes = c.Cut.TrialModes
	}
	for j, m := range modes {
		shares, _ := shares(c.Degree, m)
		for axis := range dims {
			if depth := trial.Depth(m, axis); depth < bandDepth && m[axis] > 0 {
				v.bands[axis][depth/2] += shares[axis] * x[j] * x[j] * mass
			}
		}
	}
	share := topRounding * c.Rounding()
	rounding := share * share * floats.Dot(x, x) * mass
	for axis := range dims {
		bands := v.bands[axis]
		next := max(0, bands[0]-rounding) * max(leastFall, fall(bands))
		left := math.Pow(1+f.Spread[axis]/math.Pow(c.Resolution(axis), 2), -2*fading)
		v.Local[axis], v.bands[axis] = left*next, [2]float64{left * bands[0], left * bands[1]}
		v.Skew[axis] = skew(trial, weights, axis)
	}
	v.joinBends(c.Part, decayOfBands)
	v.Residual = floats.Sum(v.Local[:])
	return v
}

// fall is the ratio of the top band to the one before.
func fall(bands [2]float64) float64 {
	if !(bands[0] > 0) {
		return 0
	}
	return bands[0] / max(bands[0], bands[1])
}

// decayOfBands is the factor for each degree between the bands, which are squares and two degrees apart.
func decayOfBands(_ float64, bands [2]float64) float64 { return math.Pow(fall(bands), 0.25) }
