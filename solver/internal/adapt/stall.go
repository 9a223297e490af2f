package adapt

import "math"

// A loop that gets no further has only a suspicion of why. That is a reason only once it has passed a test.

const (
	// roundingSlack is how far an indicator may exceed the rounding of its own terms, and still be rounding. That
	// is reckoned for each row alone, and leaves out what the solve and the sampling of the data add.
	roundingSlack = 10
	// A cell is as small as float64 allows if its length is below leastLength of its coordinates or of the box.
	// Package hp stops cutting within a few levels of that.
	leastLength = 1e-10
	// mostAmplification is about the most by which the error at a singularity exceeds its residual.
	mostAmplification = 30
)

// Indicated returns the relative error that the cells' indicators add up to.
func (a *Answer) Indicated() float64 { return a.indicated }

// rounded reports whether most of an answer's error arises in cells whose indicator is
// at the level of its own rounding, and whether its residual is at that level in all.
func (a *Answer) rounded() bool {
	var all, explained, rounding float64
	for i := range a.Indicators {
		v := &a.Indicators[i]
		level := roundingSlack * roundingSlack * v.Rounding
		all, explained, rounding = all+v.Total(), explained+min(v.Total(), level), rounding+level
	}
	return explained >= all/2 && a.sums.Residual <= rounding
}

// inLeastCells returns the squared errors in the cells that float64 allows no finer: all, and what the residual shows.
func (a *Answer) inLeastCells() (all, residual float64) {
	for i, c := range a.Cells {
		least := false
		for axis := range a.Dims {
			least = least || c.Length(axis) <= leastLength*max(math.Abs(c.Lo[axis]), a.Box.Length(axis))
		}
		if v := &a.Indicators[i]; least {
			all, residual = all+v.Residual+v.Unresolved(), residual+v.Residual
		}
	}
	return all, residual
}

// tested returns the reason to stop that the last answer bears out.
func (l *Loop) tested(stop Stop, g Goal) Stop {
	if stop != Rounding && stop != TooRough {
		return stop
	}
	a := l.Last
	all, residual := a.inLeastCells()
	switch {
	case a.Reached < 1:
		return Stalled
	case a.rounded() || l.Best.rounded():
		return Rounding
	case !(all >= (a.sums.Residual+a.sums.Unresolved)/4):
		return Stalled
	case a.InData() && !(mostAmplification*a.sums.Relative(residual) > g.Tol):
		return Unseen
	}
	return TooRough
}
