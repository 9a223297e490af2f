package output

import "math"

const (
	// leastRemainder is the least that is believed of a ρ that was not measured against an enriched solve.
	leastRemainder = 0.2
	// rounding is the share of its terms by which a number is wrong at best. It is far above that of one operation,
	// since the weights of a last layer cancel.
	rounding = 1e-12
)

// The constants of an enriched pair. They were fitted on the random problems, as about the least with which 99% of
// the outputs are within their errors; the tests of package solver report that share, and the median excess.
const (
	// θ is safety·ρ^power, up to ρ = 1. If the enrichment left the same share of every error, θ = ρ² would be exact.
	safety, power, leastShare = 5, 1.75, 0.04
	// These are the weights of the differences cell by cell in a sum, and of the largest in a point's cell.
	ofCells, ofLargest = 0.5, 0.1
	// pollution is the share of the better solution's own relative error that reaches any number, even one on which
	// the two solutions agree.
	pollution = 3e-4
	// ofOscillation is that share of the data oscillation. It is larger, since both solutions miss the same data.
	ofOscillation = 0.05
)

// An errorModel turns the differences between two solutions into the error of one. See the package's comment.
type errorModel struct{ pair Pair }

// errorOfSum returns that of an integral or a flow, given its difference from the other solution's, the sum of the
// magnitudes of such differences cell by cell, and that of its terms.
func (m errorModel) errorOfSum(difference, scattered, size float64) float64 {
	return m.errorOf(difference, scattered, size, ofCells)
}

// errorOfValue returns that of a value at a point, given its difference from the other solution's, and the largest
// difference and the largest magnitude around it.
func (m errorModel) errorOfValue(difference, gap, size float64) float64 {
	return m.errorOf(difference, gap, size, ofLargest)
}

func (m errorModel) errorOf(difference, nearby, size, weight float64) float64 {
	rho, floor := m.pair.Remainder, rounding*size
	if m.pair.Other == nil {
		return math.NaN()
	}
	depends := nearby > floor // on the solution, as a flux that is given does not
	shared := m.pair.Left
	if m.pair.Enriched {
		shared *= pollution
	}
	if depends {
		floor += (shared + ofOscillation*m.pair.Oscillation) * size
	}
	switch {
	case !finite(rho):
		return math.Abs(difference) + leastRemainder*nearby + floor
	case !m.pair.Enriched || m.pair.Left < rounding: // Two solutions that are right to rounding are wrong alike.
		return math.Abs(difference) + max(rho, leastRemainder)*nearby + floor
	}
	share := max(leastShare, safety*rho*math.Pow(min(rho, 1), power-1))
	if depends { // Where the two differ by much of the number, they converge more slowly than ρ says of the whole.
		share = max(share, min(1, 2*math.Sqrt(nearby/size)))
	}
	return share*(math.Abs(difference)+weight*nearby) + floor
}
