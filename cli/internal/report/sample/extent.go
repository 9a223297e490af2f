package sample

import (
	"math"
)

// Finite reports whether v is neither NaN nor infinite.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// An Extent is the least and the greatest of some finite values.
type Extent struct {
	Lo, Hi float64
	count  int
}

func (e *Extent) add(values ...float64) {
	for _, v := range values {
		switch {
		case !Finite(v):
		case e.Any():
			e.Lo, e.Hi, e.count = min(e.Lo, v), max(e.Hi, v), e.count+1
		default:
			*e = Extent{v, v, 1}
		}
	}
}

// Any reports whether there was a finite value.
func (e Extent) Any() bool { return e.count > 0 }

// Width is the distance between its ends.
func (e Extent) Width() float64 { return e.Hi - e.Lo }

// Size is the greatest magnitude.
func (e Extent) Size() float64 { return max(-e.Lo, e.Hi) }

// ExtentOf returns that of the finite values.
func ExtentOf(values []float64) (e Extent) {
	e.add(values...)
	return e
}

// extents returns the extent of values, one for each point of g, on each plane across an axis.
func (g Grid) extents(values []float64, axis int) []Extent {
	planes := make([]Extent, len(g[axis]))
	for k, v := range values {
		planes[g.index(k, axis)].add(v)
	}
	return planes
}

// IndexOfLargest returns the index of the finite value of greatest magnitude, or 0.
func IndexOfLargest(values []float64) (index int) {
	var largest float64
	for k, v := range values {
		if Finite(v) && math.Abs(v) > largest {
			index, largest = k, math.Abs(v)
		}
	}
	return index
}
