package geometry

import "math"

// nearestRoot returns the root along an axis of a level that is monotonic from lo
// to hi. If there is none, it returns the nearer end and the level's value there.
func (l level) nearestRoot(x Point, axis int, lo, hi float64) (at, value float64) {
	f := func(t float64) float64 { x[axis] = t; return l.at(x) }
	switch fLo, fHi := f(lo), f(hi); {
	case fLo < 0 != (fHi < 0):
		return bracketed(f, lo, hi, fLo, fHi), 0
	case math.Abs(fLo) < math.Abs(fHi):
		return lo, fLo
	default:
		return hi, fHi
	}
}

// bracketed finds a root between two points to the last bits, by false position with the
// weights of Anderson and Björck (BIT 13, 1973). Every eighth step bisects.
func bracketed(f func(float64) float64, a, b, fa, fb float64) float64 {
	enough := 0x1p-52 * max(math.Abs(a), math.Abs(b))
	for step := 1; fb != 0 && step < 200; step++ {
		t := b - fb*(b-a)/(fb-fa)
		if math.Abs(t-b) <= enough/2 && step > 1 || math.Abs(b-a) <= enough {
			break
		}
		if step%8 == 0 || !(min(a, b) <= t && t <= max(a, b)) {
			t = a + (b-a)/2
		}
		ft := f(t)
		switch shrink := 1 - ft/fb; {
		case ft < 0 != (fb < 0):
			a, fa = b, fb
		case shrink > 0:
			fa *= shrink
		default:
			fa /= 2
		}
		b, fb = t, ft
	}
	return b
}

// isolations limits the intervals that the search for one level's roots on a line examines.
const isolations = 600

// roots appends those of a level on a line, which is a box that is flat but along axis.
// It halves the line until the level is monotonic on a piece or does not cross it.
func (l level) roots(roots []float64, line Box, axis int, grain float64) []float64 {
	queue := []Box{line}
	for i := 0; i < len(queue); i++ {
		b := queue[i]
		in := l.bounds(b)
		if in.Least() > 0 {
			continue
		}
		if in.slopes[axis].Least() == 0 && l.crosses(b, grain) && len(queue) < isolations && b.Length(axis) > grain {
			below, above := b.Cut(axis, b.Centre()[axis])
			queue = append(queue, below, above)
		} else if at, value := l.nearestRoot(b.Lo, axis, b.Lo[axis], b.Hi[axis]); value == 0 {
			roots = append(roots, at)
		}
	}
	return roots
}
