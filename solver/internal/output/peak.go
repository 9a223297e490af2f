package output

import (
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A peak is a sample that is higher than those around it, after they were multiplied by a sign.
type peak struct {
	height, spread float64 // spread is down to the lowest of those
	at             geometry.Points
	around         geometry.Box // holds them
}

// bound is about the most that the function reaches between those samples. The outer nodes of a rule come within a
// twentieth of its ends, and a parabola's top is within an eighth of its drop to the next node.
func (p *peak) bound() float64 { return p.height + p.spread/4 }

// highest returns the highest of some samples. It passes over those that are NaN.
func highest(values []float64, points geometry.Points, sign float64) peak {
	p, lowest, best := peak{height: math.Inf(-1)}, math.Inf(1), -1
	for k, v := range values {
		if sign*v > p.height {
			p.height, best = sign*v, k
		}
		if sign*v < lowest {
			lowest = sign * v
		}
	}
	if best >= 0 {
		p.spread, p.at = p.height-lowest, points.Only(best)
	}
	return p
}

// localPeaks returns the local maxima of the samples of a rule that could hold the highest point among them.
//
// A rule on a cut cell is no grid, so the samples are sorted into the bins of one, which has about a bin for each and
// crowds toward its sides as Gauss's nodes do. A peak is the highest in its bin and in the bins that touch it.
func localPeaks(values []float64, points geometry.Points, sign float64) (peaks []peak) {
	top := highest(values, points, sign)
	if top.at.Weights == nil {
		return nil
	}
	g := newBins(points)
	best, lowest := make([]int, g.size()), make([]float64, g.size())
	for k, v := range values { // The samples are counted from 1, so that 0 is for an empty bin.
		if bin := g.index(g.of(points.At(k))); best[bin] == 0 && !math.IsNaN(v) {
			best[bin], lowest[bin] = k+1, sign*v
		} else if !math.IsNaN(v) {
			lowest[bin] = min(lowest[bin], sign*v)
			if sign*v > sign*values[best[bin]-1] {
				best[bin] = k + 1
			}
		}
	}
	for bin, k := range best {
		if k == 0 || sign*values[k-1]+top.spread/4 < top.height {
			continue
		}
		x, height := points.At(k-1), sign*values[k-1]
		p, isPeak := peak{height: height, spread: height - lowest[bin]}, true
		for _, next := range g.touching(g.of(x)) {
			if best[next] > 0 {
				v := sign * values[best[next]-1]
				isPeak = isPeak && (v < height || v == height && next >= bin)
				p.spread = max(p.spread, height-lowest[next])
			}
		}
		if isPeak {
			if p.spread == 0 { // The bins that touch it are empty, or the function is flat.
				p.spread = top.spread
			}
			p.at, p.around = points.Only(k-1), g.around(g.of(x))
			peaks = append(peaks, p)
		}
	}
	return peaks
}

// bins are a grid on a box, with its lines at Chebyshev's points.
type bins struct {
	box    geometry.Box
	counts [3]int
}

func newBins(points geometry.Points) bins {
	g, axes := bins{box: field.NoBox(), counts: [3]int{1, 1, 1}}, 0.0
	for k := range points.Weights {
		g.box = g.box.Holding(points.At(k))
	}
	for axis := range g.counts {
		if g.box.Length(axis) > 0 {
			axes++
		}
	}
	// Fewer bins than samples leave none empty, which would make a peak of its neighbour.
	const filled = 0.8
	for axis := range g.counts {
		if g.box.Length(axis) > 0 {
			g.counts[axis] = int(math.Ceil(filled * math.Pow(float64(len(points.Weights)), 1/axes)))
		}
	}
	if points.Normals != nil && points.Normals[0] != nil && int(axes) == len(points.Coords) && axes == 2 {
		g.counts = [3]int{1, 1, 1} // The samples lie on a curve, which is a graph over its longer axis.
		g.counts[g.box.Longest()] = int(math.Ceil(filled * float64(len(points.Weights))))
	}
	return g
}

func (g bins) size() int { return g.counts[0] * g.counts[1] * g.counts[2] }

func (g bins) index(at [3]int) int { return (at[0]*g.counts[1]+at[1])*g.counts[2] + at[2] }

func (g bins) of(x geometry.Point) (at [3]int) {
	for axis, n := range g.counts {
		if n > 1 {
			angle := math.Acos(max(-1, 1-2*(x[axis]-g.box.Lo[axis])/g.box.Length(axis)))
			at[axis] = min(n-1, int(angle/math.Pi*float64(n)))
		}
	}
	return at
}

// touching returns the indices of a bin and of those that touch it.
func (g bins) touching(at [3]int) []int {
	list := make([]int, 0, 27)
	for i := max(0, at[0]-1); i <= min(g.counts[0]-1, at[0]+1); i++ {
		for j := max(0, at[1]-1); j <= min(g.counts[1]-1, at[1]+1); j++ {
			for k := max(0, at[2]-1); k <= min(g.counts[2]-1, at[2]+1); k++ {
				list = append(list, g.index([3]int{i, j, k}))
			}
		}
	}
	return list
}

// around returns the box of those bins. It has no end where they reach a side of the grid.
func (g bins) around(at [3]int) (b geometry.Box) {
	for axis, n := range g.counts {
		line := func(i int) float64 {
			return g.box.Lo[axis] + g.box.Length(axis)*(1-math.Cos(math.Pi*float64(i)/float64(n)))/2
		}
		b.Lo[axis], b.Hi[axis] = math.Inf(-1), math.Inf(1)
		if at[axis] > 1 {
			b.Lo[axis] = line(at[axis] - 1)
		}
		if at[axis] < n-2 {
			b.Hi[axis] = line(at[axis] + 2)
		}
	}
	return b
}
