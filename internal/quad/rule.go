// Package quad has the quadrature rules of one axis. A rule on a box is the
// product of its axes' rules.
//
// A rule is ∫f ≈ Σₖ wₖ f(xₖ), made of panels. A panel has a Gauss-Legendre rule, whose n points are
// exact up to the degree 2n − 1, or random points, whose sum is an unbiased estimate of the integral.
package quad

import (
	"math"
	"slices"
	"sort"
)

// A Kind says what a node stands for. Terms on faces are integrated by giving
// an axis extra nodes of weight 1, so that they share the volume's code.
type Kind int8

const (
	Interior  Kind = iota
	LowerFace      // the lower end of a cell, seen from inside
	UpperFace      // its upper end
	Source         // a point source
)

// Nodes is a run of a rule's nodes.
type Nodes struct {
	X, W []float64 // positions and weights
	Cell []int
	T    []float64 // positions within the cell, in [0, 1]; exact even where X has been rounded
	Kind []Kind
}

// Len is the number of nodes.
func (n *Nodes) Len() int { return len(n.X) }

// A Segment is a part of a cell that is cut into panels, each with one small rule.
type Segment struct {
	Cell     int
	From, To float64 // as fractions of the cell
	Panels   int
	// Points is the order of the Gauss rule on each panel. Zero stands for the
	// paper's rule: a random point and its mirror image, which is unbiased, and
	// exact for linear functions.
	Points int
	// Graded makes the distances of the panels' edges from Origin a geometric sequence.
	Graded bool
	Origin float64
	// A Kind other than Interior makes the segment a single node at From, which is at X.
	Kind Kind
	X    float64
}

func (s *Segment) perPanel() int {
	switch {
	case s.Kind != Interior:
		return 1
	case s.Points == 0:
		return 2
	}
	return s.Points
}

func (s *Segment) edge(i int) float64 {
	t := float64(i) / float64(s.Panels)
	if s.Graded {
		return s.Origin + (s.From-s.Origin)*math.Pow((s.To-s.Origin)/(s.From-s.Origin), t)
	}
	return s.From + (s.To-s.From)*t
}

// A Rule makes any run of its nodes on demand, so that its size costs no memory.
type Rule struct {
	edges    []float64
	segments []Segment
	starts   []int
	random   bool
}

// New returns the rule with these segments on the cells between edges.
func New(edges []float64, segments []Segment) *Rule {
	r := &Rule{edges: edges, segments: slices.Clone(segments), starts: []int{0}}
	for i := range r.segments {
		s := &r.segments[i]
		s.Panels = max(s.Panels, 1)
		r.starts = append(r.starts, r.starts[i]+s.Panels*s.perPanel())
		r.random = r.random || s.Kind == Interior && s.Points == 0
	}
	return r
}

// Len is the number of nodes.
func (r *Rule) Len() int { return r.starts[len(r.segments)] }

// Random reports whether the nodes depend on the draw.
func (r *Rule) Random() bool { return r.random }

// All returns all the nodes of one draw.
func (r *Rule) All(draw uint64) *Nodes {
	n := new(Nodes)
	r.Fill(n, 0, r.Len(), draw)
	return n
}

// Fill sets n to the nodes lo…hi. Equal draws give equal random nodes.
func (r *Rule) Fill(n *Nodes, lo, hi int, draw uint64) {
	size := hi - lo
	n.X, n.W, n.T = resize(n.X, size), resize(n.W, size), resize(n.T, size)
	n.Cell, n.Kind = resize(n.Cell, size), resize(n.Kind, size)
	for i := sort.SearchInts(r.starts, lo+1) - 1; i < len(r.segments) && r.starts[i] < hi; i++ {
		s, start := &r.segments[i], r.starts[i]
		if s.Kind != Interior {
			k := start - lo
			n.X[k], n.W[k], n.T[k], n.Cell[k], n.Kind[k] = s.X, 1, s.From, s.Cell, s.Kind
			continue
		}
		origin, length := r.edges[s.Cell], r.edges[s.Cell+1]-r.edges[s.Cell]
		t, w := []float64{0, 0}, []float64{0.5, 0.5}
		if s.Points > 0 {
			t, w = Gauss(s.Points)
		}
		panel := max(0, lo-start) / len(t)
		for left := s.edge(panel); panel < s.Panels && start+panel*len(t) < hi; panel++ {
			first, right := start+panel*len(t), s.edge(panel+1)
			if s.Points == 0 {
				t[0] = (float64(Hash(draw, uint64(first))>>24) + 0.5) / (1 << 40) // never an end point
				t[1] = 1 - t[0]
			}
			for j := max(0, lo-first); j < min(len(t), hi-first); j++ {
				k := first + j - lo
				n.T[k] = left + (right-left)*t[j]
				n.X[k], n.W[k], n.Cell[k], n.Kind[k] = origin+length*n.T[k], length*(right-left)*w[j], s.Cell, Interior
			}
			left = right
		}
	}
}

func resize[T any](s []T, n int) []T { return slices.Grow(s[:0], n)[:n] }

// Hash derives a random number from a key and a counter, by the SplitMix64 finaliser.
func Hash(key, counter uint64) uint64 {
	z := key + (counter+1)*0x9e3779b97f4a7c15
	z = (z ^ z>>30) * 0xbf58476d1ce4e5b9
	z = (z ^ z>>27) * 0x94d049bb133111eb
	return z ^ z>>31
}
