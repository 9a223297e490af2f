package cells

import (
	"cmp"
	"slices"
	"sync"
)

// A Degree is, for each axis, the polynomial degree that a cell's network stands
// in for. The largest also limits the total degree. Axes that a problem lacks have 0.
type Degree [3]int

// Total is the limit on the sum of the degrees.
func (d Degree) Total() int { return max(d[0], d[1], d[2]) }

// LeastDegree is the lowest along any axis.
const LeastDegree = 2

// MostDegree is the highest. Beyond it, float64 no longer tells a network's neurons apart.
const MostDegree = 16

// testExtra is how far the test functions' degree exceeds the network's.
// Two is the least with which they see every flux on a cell's sides.
const testExtra = 2

// A mode is a product of Legendre polynomials, by its degree along each axis.
type mode [3]int

func (m mode) total() int { return m[0] + m[1] + m[2] }

// parity has a bit for each axis along which the mode is odd.
func (m mode) parity() int { return m[0]&1 | m[1]&1<<1 | m[2]&1<<2 }

// A span names the modes up to a degree along each axis, and up to a total.
type span struct {
	caps  Degree
	total int
}

func (d Degree) trial() span { return span{d, d.Total()} }

func (d Degree) tests() span {
	for axis := range d {
		if d[axis] > 0 {
			d[axis] += testExtra
		}
	}
	return d.trial()
}

// Trial returns the degree of the cells whose test functions have this one.
func (d Degree) Trial() Degree {
	for axis := range d {
		d[axis] = max(0, d[axis]-testExtra)
	}
	return d
}

// flat returns the span of the traces on a side across an axis.
func (s span) flat(axis int) span {
	s.caps[axis] = 0
	return s
}

// A modeSet lists the modes of a span by parity, and then by total degree. The constant is first.
type modeSet struct {
	span
	list    []mode
	classes [9]int // where each parity starts, and then the length
	places  []int  // in the list, of each mode of the full product; −1 for none
	// derivatives has, for each axis of [−1, 1], the modes that make up each one's derivative.
	derivatives [3]sparse
}

var modeSets sync.Map

func (s span) modes() *modeSet {
	if known, ok := modeSets.Load(s); ok {
		return known.(*modeSet)
	}
	set := &modeSet{span: s, places: slices.Repeat([]int{-1}, (s.caps[0]+1)*(s.caps[1]+1)*(s.caps[2]+1))}
	for i := range set.places {
		ny, nz := s.caps[1]+1, s.caps[2]+1
		if m := (mode{i / (ny * nz), i / nz % ny, i % nz}); m.total() <= s.total {
			set.list = append(set.list, m)
		}
	}
	slices.SortStableFunc(set.list, func(a, b mode) int { return cmp.Or(a.parity()-b.parity(), a.total()-b.total()) })
	for i, m := range set.list {
		set.places[set.inProduct(m)] = i
		for later := m.parity() + 1; later < len(set.classes); later++ {
			set.classes[later] = i + 1
		}
	}
	for axis := range set.derivatives {
		for i, m := range set.list {
			set.eachDerivative(m, axis, func(place int, weight float64) {
				set.derivatives[axis] = append(set.derivatives[axis], entry{int32(i), int32(place), weight})
			})
		}
	}
	modeSets.Store(s, set)
	return set
}

func (s *modeSet) len() int { return len(s.list) }

// inProduct is a mode's index in the full product of the axes' degrees, last axis fastest.
func (s span) inProduct(m mode) int { return (m[0]*(s.caps[1]+1)+m[1])*(s.caps[2]+1) + m[2] }

// find returns a mode's place in the list, or −1.
func (s *modeSet) find(m mode) int { return s.at(m[0], m[1], m[2]) }

// at is find, by the mode's degrees. Loops that change one of them are much faster with it.
func (s *modeSet) at(x, y, z int) int {
	if x > s.caps[0] || y > s.caps[1] || z > s.caps[2] {
		return -1
	}
	return s.places[(x*(s.caps[1]+1)+y)*(s.caps[2]+1)+z]
}

// stride is by how much a degree along an axis moves a mode in the full product.
func (s *modeSet) stride(axis int) int {
	return [...]int{(s.caps[1] + 1) * (s.caps[2] + 1), s.caps[2] + 1, 1}[axis]
}

// eachDerivative calls visit with the modes that make up the derivative of m along an axis of [−1, 1].
func (s *modeSet) eachDerivative(m mode, axis int, visit func(place int, weight float64)) {
	degree := m[axis]
	for m[axis] = degree - 1; m[axis] >= 0; m[axis] -= 2 {
		visit(s.find(m), atEnd(degree, 1)*atEnd(m[axis], 1))
	}
}

// graded groups the places of the modes by their total degree: those that pass a test, and then the others.
func (s *modeSet) graded(first func(mode) bool) [][]int {
	groups := make([][]int, 2*(s.total+1))
	for i, m := range s.list {
		group := m.total() + int(flag(!first(m)))*(s.total+1)
		groups[group] = append(groups[group], i)
	}
	return slices.DeleteFunc(groups, func(g []int) bool { return g == nil })
}
