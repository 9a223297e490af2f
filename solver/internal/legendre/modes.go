package legendre

import (
	"cmp"
	"slices"
	"sync"

	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Degree has a polynomial degree for each axis. The largest also limits the total degree.
// Axes that a problem lacks have 0.
type Degree [3]int

// Isotropic returns the same degree along each of dims axes.
func Isotropic(dims, degree int) (d Degree) {
	for axis := range dims {
		d[axis] = degree
	}
	return d
}

// Total is the limit on the sum of the degrees.
func (d Degree) Total() int { return max(d[0], d[1], d[2]) }

// Span returns that of the polynomials of this degree.
func (d Degree) Span() Span { return Span{d, d.Total()} }

// Enriched returns the span of the degree raised by [Enrichment].
func (d Degree) Enriched() Span { return d.Plus(Enrichment).Span() }

// Plus returns the degree with n added along each axis that it has.
func (d Degree) Plus(n int) Degree {
	for axis := range d {
		if d[axis] > 0 {
			d[axis] += n
		}
	}
	return d
}

// A Mode is a product of polynomials, by its degree along each axis.
type Mode [3]int

// Total is the sum of its degrees.
func (m Mode) Total() int { return m[0] + m[1] + m[2] }

// Parity has a bit for each axis along which the mode is odd.
func (m Mode) Parity() int { return m[0]&1 | m[1]&1<<1 | m[2]&1<<2 }

// A Span names the modes up to a degree along each axis, and up to a total.
type Span struct {
	Caps  Degree
	Total int
}

// Flat returns the span of the traces on a side across an axis.
func (s Span) Flat(axis int) Span {
	s.Caps[axis] = 0
	return s
}

// Depth is by how many degrees a mode can rise along an axis and stay in the span.
func (s Span) Depth(m Mode, axis int) int { return min(s.Caps[axis]-m[axis], s.Total-m.Total()) }

// inProduct is a mode's index in the full product of the axes' degrees, last axis fastest.
func (s Span) inProduct(m Mode) int { return (m[0]*(s.Caps[1]+1)+m[1])*(s.Caps[2]+1) + m[2] }

// stride is by how much a degree along an axis moves a mode in the full product.
func (s Span) stride(axis int) int {
	return [...]int{(s.Caps[1] + 1) * (s.Caps[2] + 1), s.Caps[2] + 1, 1}[axis]
}

// A ModeSet lists the modes of a span by parity, and then by total degree. The constant is first. It does not change.
type ModeSet struct {
	Span
	List []Mode
	// Classes has where each parity starts in the list, and then the list's length.
	Classes [9]int

	places      []int            // in the list, of each mode of the full product; −1 for none
	derivatives [3]matrix.Sparse // for each axis, the modes that make up each one's derivative
}

var modeSets sync.Map

// Modes returns the span's. Equal spans give the same set.
func (s Span) Modes() *ModeSet {
	if known, ok := modeSets.Load(s); ok {
		return known.(*ModeSet)
	}
	set, _ := modeSets.LoadOrStore(s, newModeSet(s))
	return set.(*ModeSet)
}

func newModeSet(s Span) *ModeSet {
	ny, nz := s.Caps[1]+1, s.Caps[2]+1
	set := &ModeSet{Span: s, places: slices.Repeat([]int{-1}, (s.Caps[0]+1)*ny*nz)}
	for i := range set.places {
		if m := (Mode{i / (ny * nz), i / nz % ny, i % nz}); m.Total() <= s.Total {
			set.List = append(set.List, m)
		}
	}
	slices.SortStableFunc(set.List, func(a, b Mode) int { return cmp.Or(a.Parity()-b.Parity(), a.Total()-b.Total()) })
	for i, m := range set.List {
		set.places[set.inProduct(m)] = i
		for later := m.Parity() + 1; later < len(set.Classes); later++ {
			set.Classes[later] = i + 1
		}
	}
	for axis := range set.derivatives {
		for i, m := range set.List {
			set.EachDerivative(m, axis, func(place int, weight float64) {
				set.derivatives[axis] = set.derivatives[axis].With(i, place, weight)
			})
		}
	}
	return set
}

// Len is the number of modes.
func (s *ModeSet) Len() int { return len(s.List) }

// Find returns a mode's place in the list, or −1.
func (s *ModeSet) Find(m Mode) int {
	if m[0] > s.Caps[0] || m[1] > s.Caps[1] || m[2] > s.Caps[2] {
		return -1
	}
	return s.places[(m[0]*(s.Caps[1]+1)+m[1])*(s.Caps[2]+1)+m[2]]
}

// Graded groups the places of the modes by their total degree: those that pass a test, and then the others.
func (s *ModeSet) Graded(first func(Mode) bool) [][]int {
	groups := make([][]int, 2*(s.Total+1))
	for i, m := range s.List {
		group := m.Total()
		if !first(m) {
			group += s.Total + 1
		}
		groups[group] = append(groups[group], i)
	}
	return slices.DeleteFunc(groups, func(g []int) bool { return g == nil })
}
