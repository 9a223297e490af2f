package cells

import "math"

// scale holds the sizes of a cell's coefficients, which set the norms of its residuals.
type scale struct {
	reaction  float64    // the mean magnitude of the coefficient of u in S
	diffusion [3]float64 // its mean along each axis
	weakest   [3]float64 // and its harmonic mean
	drift     [3]float64 // the mean speed along each axis
	// layers holds the width that a boundary layer would have at each end.
	layers [3][2]float64
}

// resolution is about the finest length that a cell resolves along an axis.
func (s *survey) resolution(axis int) float64 { return s.Length(axis) / float64(2*s.Degree[axis]) }

// conductivity is the diffusion, raised by what advection does at the cell's resolution.
func (s *survey) conductivity(axis int) float64 {
	return s.diffusion[axis] + s.drift[axis]*s.resolution(axis)
}

// stiffness is conductivity with the reaction too.
func (s *survey) stiffness(axis int) float64 {
	return s.conductivity(axis) + s.reaction*s.resolution(axis)*s.resolution(axis)
}

// measure sets a survey's scale, given the weights of its samples.
func (s *surveyor) measure(out *survey, weights []float64, solid sample) {
	var a, b [3]sample
	var c sample
	nodes := 1
	for i, t := range s.Terms {
		if t.From == Given {
			continue
		}
		term := out.terms[i]
		nodes = max(nodes, len(term.values))
		switch axis := int(max(t.To, t.From)) - 1; {
		case axis < 0:
			c, out.reaction = term, out.reaction+term.mean(weights, math.Abs)
		case t.To == t.From:
			a[axis], out.diffusion[axis] = term, term.mean(weights, math.Abs)
			out.weakest[axis] = solid.mean(weights, math.Abs) / term.over(solid).mean(weights, func(v float64) float64 { return 1 / math.Abs(v) })
		case t.To == Value || t.From == Value:
			if out.drift[axis] += term.mean(weights, math.Abs); t.To == Value {
				b[axis] = term
			}
		}
	}
	for axis := range s.Dims {
		// Along a side, the flow thins a layer as a reaction does: it renews it once in each length of the box.
		renewal := 0.0
		for other := range s.Dims {
			if other != axis {
				renewal += out.drift[other] / s.Box.Length(other)
			}
		}
		for end := range 2 {
			rate := 0.0 // of the solution exp(rate·distance) of the equation across the side
			for k := range nodes {
				toward, diffusion := sign(end)*b[axis].at(k), a[axis].at(k)
				if r := (toward + math.Sqrt(toward*toward+4*diffusion*(max(c.at(k), 0)+renewal))) / (2 * diffusion); r > rate {
					rate = r
				}
			}
			out.layers[axis][end] = 1 / rate
		}
	}
}
