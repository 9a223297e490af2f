package geometry

import (
	"cmp"
	"errors"
	"math"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// The reasons why a domain has no bounding box.
var (
	ErrEmpty     = errors.New("the domain is empty")
	ErrUnbounded = errors.New("the domain is not bounded")
)

// Extent returns the bounding box of where a formula of x and y is true.
// Where a curve sets a side, that is rounded outward to nine digits.
func Extent(inside *formula.Node) (Box, error) {
	loose, err := looseExtent(inside)
	if err != nil {
		return loose, err
	}
	l := &Layout{Dims: 2, Box: loose, Inside: inside,
		Planes: [][]float64{{loose.Lo[0], loose.Hi[0]}, {loose.Lo[1], loose.Hi[1]}}}
	s, err := l.Start(nil)
	if err != nil || len(s.Walls) == 0 {
		return loose, cmp.Or(err, ErrEmpty)
	}
	exact := field.NoBox()
	for _, x := range s.Corners {
		exact = exact.Holding(x)
	}
	for axis := range 2 {
		for end, bound := range []*float64{&exact.Lo[axis], &exact.Hi[axis]} {
			sign, farthest := float64(2*end-1), math.Inf(-1)
			for _, w := range s.Walls {
				farthest = max(farthest, w.farthest(axis, sign))
			}
			if unit := math.Pow(10, 8-math.Floor(math.Log10(loose.Length(axis)))); farthest > sign**bound+l.Grain() {
				*bound = sign * math.Ceil((farthest-l.Grain()/4)*unit) / unit
			} else if round := math.Round(*bound*unit) / unit; math.Abs(round-*bound) < l.Grain()/4 {
				*bound = round
			}
			*bound += 0 // not −0
		}
	}
	exact.Lo[2], exact.Hi[2] = 0, 0
	return exact, nil
}

// looseExtent closes in on the domain by interval arithmetic, from far away.
func looseExtent(inside *formula.Node) (Box, error) {
	// Each pass keeps those of pieces² boxes that may hold the domain, until one shrinks no side below settled.
	const far, pieces, settled = 1e30, 8, 0.7
	all, e := Box{Lo: Point{-far, -far}, Hi: Point{far, far}}, formula.NewEncloser(inside)
	for b := all; ; {
		hull := field.NoBox()
		for k := range pieces * pieces {
			i, j := float64(k/pieces), float64(k%pieces)
			lo, hi := b.Point(i/pieces, j/pieces, 0), b.Point((i+1)/pieces, (j+1)/pieces, 0)
			if e.Enclose(lo, hi, 1).Largest() != 0 {
				hull = hull.Holding(lo).Holding(hi)
			}
		}
		switch {
		case !(hull.Length(0) > 1e-100 && hull.Length(1) > 1e-100):
			return b, ErrEmpty
		case max(-hull.Lo[0], -hull.Lo[1], hull.Hi[0], hull.Hi[1]) == far:
			return b, ErrUnbounded
		case hull.Length(0) > settled*b.Length(0) && hull.Length(1) > settled*b.Length(1):
			return Box{Lo: hull.Point(-0.01, -0.01, 0), Hi: hull.Point(1.01, 1.01, 0)}, nil
		}
		b = hull
	}
}

// farthest returns about the greatest coordinate on a surface, times sign, to rounding unless that is at an end.
func (s *Surface) farthest(axis int, sign float64) float64 {
	best, b := math.Inf(-1), s.Parts[0].Tile.Box
	for range 20 {
		points, at := s.Rule(ZoomOrder, b), b.Centre()
		for k := range points.Weights {
			if v := sign * points.Coords[axis][k]; v >= best {
				best, at = v, points.At(k)
			}
		}
		b = Zoom(b, at)
	}
	return best
}

// ZoomOrder is that of the rules whose points [Zoom] suits.
const ZoomOrder = 5

// Zoom returns the part of a box in which a peak lies, given the highest point of a rule on it.
func Zoom(b Box, at Point) Box {
	const reach = 0.2 // over half the widest gap between nodes
	for axis, c := range at {
		h := reach * b.Length(axis)
		b.Lo[axis], b.Hi[axis] = max(b.Lo[axis], c-h), min(b.Hi[axis], c+h)
	}
	return b
}
