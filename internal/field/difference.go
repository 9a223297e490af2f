package field

import (
	"math"
	"slices"
	"sort"
)

// differenceQuotient returns the numerical derivative of fn along an axis. It
// calls fn only in the piece of edges that holds the point: for a point on an
// inner edge, the piece above it.
func differenceQuotient(fn func([]float64) float64, axis int, edges []float64) func([]float64) float64 {
	edges = slices.Clone(edges)
	return func(x []float64) float64 {
		buffer := points.Get().(*point)
		defer points.Put(buffer)
		along := func(t float64) float64 {
			p := buffer[:copy(buffer[:], x)]
			p[axis] = t
			return fn(p)
		}
		t := x[axis]
		lo, hi := t-1, t+1
		if len(edges) > 1 {
			i := sort.Search(len(edges)-2, func(i int) bool { return edges[i+1] > t })
			lo, hi = edges[i], edges[i+1]
		}
		return differentiate(along, t, lo, hi)
	}
}

// differentiate returns f′(t) from values of f strictly between lo and hi.
func differentiate(f func(float64) float64, t, lo, hi float64) float64 {
	// An odd fraction, so that the steps are not whole periods of a wave.
	reach := 0.0873 * (hi - lo)
	best := estimate{value: math.NaN(), err: math.Inf(1)}
	room := 0.9 * min(t-lo, hi-t)
	if room > 0 {
		best = extrapolate(min(reach, room), 2, func(h float64) (slope, noise float64) {
			return secant(f, t-h, t+h)
		})
	}
	// Near an edge central steps are short, and rounding spoils them. Long
	// one-sided steps do better, unless f is singular at the edge.
	if room < reach && !(best.err <= accuracy*math.Abs(best.value)) {
		if hi-t < t-lo {
			reach = -reach
		}
		oneSided := extrapolate(reach, 1, func(h float64) (slope, noise float64) {
			return secant(f, t+h/8, t+h)
		})
		if oneSided.err < best.err && !(math.Abs(oneSided.value-best.value) > 10*best.err) {
			best = oneSided
		}
	}
	return best.value
}

// accuracy is the relative error at which a derivative is good enough.
const accuracy = 1e-12

type estimate struct{ value, err float64 }

// secant returns the slope of f between a and b, and the error that rounding alone causes in it.
func secant(f func(float64) float64, a, b float64) (slope, noise float64) {
	fa, fb := f(a), f(b)
	slope = (fb - fa) / (b - a)
	return slope, 0x1p-52 * (math.Abs(fa) + math.Abs(fb) + math.Abs(a*slope)) / math.Abs(b-a)
}

// extrapolate takes quotient(h) to h = 0 by Richardson's method with Ridders'
// error estimate. The quotient's error is a series in h^order.
func extrapolate(h, order float64, quotient func(h float64) (slope, noise float64)) estimate {
	// The steps shrink by no whole number, so that they stay in step with no period of the
	// function. That many rows take them down by 1e13, beyond which only rounding is left.
	const shrink, columns, rows = 1.9, 8, 48
	ratio := math.Pow(shrink, order)
	best := estimate{value: math.NaN(), err: math.Inf(1)}
	var previous, row [columns]float64
	for i := range rows {
		var noise float64
		row[0], noise = quotient(h)
		local := estimate{value: row[0], err: math.Inf(1)}
		for j, factor := 1, ratio; j <= min(i, columns-1); j, factor = j+1, factor*ratio {
			row[j] = row[j-1] + (row[j-1]-previous[j-1])/(factor-1)
			if err := max(math.Abs(row[j]-previous[j-1]), noise); err < local.err {
				local = estimate{row[j], err}
			}
		}
		// Steps much longer than a feature of f can agree with each other and
		// be wrong. Shorter steps that contradict them win.
		if local.err < best.err || math.Abs(local.value-best.value) > 100*max(local.err, 1e4*noise) {
			best = local
		}
		if i >= 3 && (best.err <= accuracy*math.Abs(best.value) || local.err <= 4*noise) {
			break
		}
		previous, h = row, h/shrink
	}
	return best
}
