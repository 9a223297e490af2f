package cells

import (
	"encoding/binary"
	"math"

	"github.com/vpinn/vpinn/internal/quad"
)

// A shape is all that a cell's matrix depends on. Cells with equal shapes share
// the matrix and its factorisation, within a solve and from one solve to the next.
type shape struct {
	*survey    // of any such cell, with its box moved to the origin
	resistance float64
	pinned     bool
	contacts   []contactShape
}

// A contactShape is a face as one of its cells sees it.
type contactShape struct {
	axis, end   int
	value, flux span
	// The face covers the share size of the cell from the share from on, along each axis.
	from, size [3]float64
}

// rounded drops the last bits of v, in which the sizes of equal cells differ.
func rounded(v float64) float64 {
	const dropped = 7
	return math.Float64frombits((math.Float64bits(v) + 1<<(dropped-1)) >> dropped << dropped)
}

// resistanceStep is the ratio between the resistances that shapes tell apart.
const resistanceStep = 16

func newShape(dims int, s *survey, resistance float64, pinned bool, cell int, faces []face, touching []int) *shape {
	moved := *s
	for axis := range dims {
		moved.Lo[axis], moved.Hi[axis] = 0, rounded(s.Length(axis))
	}
	unit := moved.crossing(0, moved.Measure()/moved.Length(0)).resistance
	steps := math.Round(math.Log(resistance/unit)/math.Log(resistanceStep) + 0.2)
	out := &shape{survey: &moved, resistance: unit * math.Pow(resistanceStep, steps), pinned: pinned}
	for _, i := range touching {
		f := &faces[i]
		c := contactShape{axis: f.axis, value: f.value, flux: f.flux(), size: [3]float64{1, 1, 1}}
		if f.cells[0] == cell {
			c.end = 1
		}
		for axis := range dims {
			if axis != f.axis {
				c.from[axis], c.size[axis] = rounded(1+(f.Lo[axis]-s.Lo[axis])/s.Length(axis))-1, rounded(f.Length(axis)/s.Length(axis))
			}
		}
		out.contacts = append(out.contacts, c)
	}
	return out
}

// key is equal for equal shapes. at is the cell's real box.
func (s *shape) key(e *Equation, at Cell) string {
	var key []byte
	add := func(values ...float64) {
		for _, v := range values {
			key = binary.LittleEndian.AppendUint64(key, math.Float64bits(v))
		}
	}
	coefficient := func(c sample, dependsOn func(axis int) bool) {
		add(c.constant, float64(len(c.values)))
		for axis := range e.Dims {
			if c.values != nil && dependsOn(axis) {
				add(at.Lo[axis], at.Hi[axis])
			}
		}
	}
	for i, t := range e.Terms {
		if t.From != Given {
			coefficient(s.terms[i], t.Coefficient.DependsOn)
		}
	}
	for axis := range e.Dims {
		add(s.Hi[axis], float64(s.Degree[axis]))
		for end, side := range s.sides[axis] {
			if key = append(key, flag(side != nil)); side != nil {
				coefficient(side.robin, e.Sides[axis][end].Robin.DependsOn)
			}
		}
	}
	add(s.resistance)
	key = append(key, flag(s.pinned))
	for _, c := range s.contacts {
		key = append(key, byte(c.axis), byte(c.end), byte(c.value.total), byte(c.value.caps[0]), byte(c.value.caps[1]), byte(c.value.caps[2]))
		add(c.from[:e.Dims]...)
		add(c.size[:e.Dims]...)
	}
	return string(key)
}

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// A trace takes a function's moments on a cell to its moments on a face.
type trace []traceEntry

type traceEntry struct {
	face, cell int32 // the modes' places
	weight     float64
}

// newTrace returns the trace from the modes of a cell to those of a face.
func newTrace(c contactShape, from, to *modeSet) (t trace) {
	var restrictions [3][]float64
	for axis := range restrictions {
		if c.size[axis] != 1 {
			restrictions[axis] = restriction(from.caps[axis]+1, c.from[axis], c.size[axis])
		}
	}
	for i, m := range from.list {
		var walk func(axis int, onFace mode, weight float64)
		walk = func(axis int, onFace mode, weight float64) {
			switch {
			case axis == len(m):
				if place := to.find(onFace); place >= 0 {
					t = append(t, traceEntry{int32(place), int32(i), weight})
				}
			case axis == c.axis:
				walk(axis+1, onFace, weight*atEnd(m[axis], c.end))
			case restrictions[axis] == nil:
				onFace[axis] = m[axis]
				walk(axis+1, onFace, weight)
			default:
				for onFace[axis] = 0; onFace[axis] <= m[axis]; onFace[axis]++ {
					walk(axis+1, onFace, weight*restrictions[axis][onFace[axis]*(from.caps[axis]+1)+m[axis]])
				}
			}
		}
		walk(0, mode{}, 1)
	}
	return t
}

// restriction returns the n×n matrix whose column k is the moments of polynomial k on a part of [0, 1].
func restriction(n int, from, size float64) []float64 {
	t, _ := quad.Gauss(n)
	r, p, toMoments := make([]float64, n*n), make([]float64, n), axisRules()[n].toMoments
	for i := range t {
		legendre(p, from+size*t[i])
		for j := range n {
			for k := j; k < n; k++ {
				r[j*n+k] += toMoments[j*n+i] * p[k]
			}
		}
	}
	r[0] = 1
	return r
}
