package formula

import (
	"math"
	"slices"
)

// Dense reports whether n calls a linear table with so many pieces that cells should not start by following them
// all. Such a call is no switch. What a cell's polynomial misses of it is data oscillation, as for any formula.
func (n *Node) Dense() bool { return n.dense }

// HasDense reports whether a formula, which may be nil, has a call that is [Node.Dense].
func (n *Node) HasDense() bool { return n != nil && n.hasDense }

// noteDense completes a new node. The place of a switch is found from smooth
// formulas, so the tables under one are followed however many pieces they have.
func (n *Node) noteDense() *Node {
	n.hasDense = slices.ContainsFunc(n.Args, (*Node).HasDense)
	if n.hasDense && n.switches() {
		n.hasDense, n.Args = false, Rewrite(n.Args, func(_, m *Node) *Node {
			if m.dense {
				return newCall(m.Function, m.Args, false)
			}
			return m
		})
	}
	n.hasDense = n.hasDense || n.dense
	return n
}

const (
	// A table of up to fewPieces is followed, since as many cells take only seconds and serve for any tolerance.
	// One of up to manyPieces is followed if it is rough, since cells would have to in the end. More would not fit.
	fewPieces, manyPieces = 2000, 40_000
	// mostRoughness is the mean second difference of a table that is not rough, as a share of its mean magnitude.
	mostRoughness = 0.03
)

func (t *table) isDense() bool {
	if len(t.values) <= fewPieces {
		return false
	}
	kinks, size, stride := 0.0, 0.0, len(t.values)
	for _, knots := range t.knots {
		stride /= len(knots)
		for i, v := range t.values {
			if k := i / stride % len(knots); 0 < k && k < len(knots)-1 {
				kinks, size = kinks+math.Abs(t.values[i-stride]-2*v+t.values[i+stride]), size+math.Abs(v)
			}
		}
	}
	return len(t.values) > manyPieces || kinks <= mostRoughness*size
}

// A station is a place along one argument of a table: its share of the way from the knot lo to the knot hi.
type station struct {
	lo, hi int
	share  float64
	along  float64 // its share of the way through an interval
}

// stations returns the ends of an interval and the knots between them.
func (t *table) stations(arg int, in Interval) []station {
	knots := t.knots[arg]
	first, last := t.pieces(arg, in)
	at := func(piece int, v, along float64) station {
		lo, hi := t.ends(arg, piece)
		if lo == hi {
			return station{lo, hi, 0, along}
		}
		return station{lo, hi, (v - knots[lo]) / (knots[hi] - knots[lo]), along}
	}
	list := append(make([]station, 0, last-first+2), at(first, in.Lo, 0))
	for k := first; k < last; k++ {
		list = append(list, station{k, k, 0, (knots[k] - in.Lo) / in.Width()})
	}
	return append(list, at(last, in.Hi, 1))
}

// atStations returns the value at one for each argument from arg on. index is that of the arguments before.
func (t *table) atStations(at *[3]station, arg, index int) float64 {
	if arg == len(t.knots) {
		return t.values[index]
	}
	s := at[arg]
	index *= t.size(arg)
	v := t.atStations(at, arg+1, index+s.lo)
	if s.share != 0 {
		v += s.share * (t.atStations(at, arg+1, index+s.hi) - v)
	}
	return v
}

// unfollowed narrows the outcome of a dense call that has several pieces. Only its distance from the multilinear
// function of its values at the corners is wild. That distance is multilinear between the stations, and so
// is greatest at those.
func (t *table) unfollowed(o outcome, args [3]*bound) outcome {
	lists := [3][]station{{{}}, {{}}, {{}}}
	for arg := range t.knots {
		if !(args[arg].Width() <= math.MaxFloat64) {
			return o
		}
		lists[arg] = t.stations(arg, args[arg].Interval)
	}
	var corners [2][2][2]float64
	for c := range 8 {
		var at [3]station
		for arg, list := range lists {
			at[arg] = list[(c>>arg&1)*(len(list)-1)]
		}
		corners[c&1][c>>1&1][c>>2] = t.atStations(&at, 0, 0)
	}
	between := func(a, b float64, s station) float64 { return a + s.along*(b-a) }
	distance := 0.0
	for _, x := range lists[0] {
		for _, z := range lists[2] {
			var ends [2]float64
			for j := range ends {
				ends[j] = between(between(corners[0][j][0], corners[1][j][0], x),
					between(corners[0][j][1], corners[1][j][1], x), z)
			}
			for _, y := range lists[1] {
				value := t.atStations(&[3]station{x, y, z}, 0, 0)
				distance = larger(distance, math.Abs(value-between(ends[0], ends[1], y)))
			}
		}
	}
	most := 0
	for arg := range t.knots {
		if len(lists[arg]) > most {
			o.cause, most = args[arg], len(lists[arg])
		}
	}
	o.wild = 2 * distance // since it may be to either side
	return o
}
