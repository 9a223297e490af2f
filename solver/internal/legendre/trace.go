package legendre

import (
	"slices"

	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Rectangle lies on one side of a box: across Axis, at its lower (0) or upper (1) End.
// Along each other axis it covers the share Size of the box, from the share From on.
type Rectangle struct {
	Axis, End  int
	From, Size [3]float64
}

// Traces keeps the matrices of [Traces.On], since cells that are graded alike need the same few.
// The zero value is ready for one goroutine.
type Traces struct {
	known   map[traceKey]matrix.Sparse
	entries matrix.Sparse // of the one that is being made
}

type traceKey struct {
	Rectangle
	box, side *ModeSet
}

// mostTraces bounds the memory of [Traces].
const mostTraces = 4096

// On returns the matrix that takes a function's moments on a box to those of its trace on a rectangle.
func (t *Traces) On(r Rectangle, box, side *ModeSet) matrix.Sparse {
	key := traceKey{r, box, side}
	trace, known := t.known[key]
	if !known {
		if t.known == nil || len(t.known) == mostTraces {
			t.known = map[traceKey]matrix.Sparse{}
		}
		t.entries = appendTrace(t.entries[:0], r, box, side)
		trace = slices.Clone(t.entries)
		t.known[key] = trace
	}
	return trace
}

func appendTrace(trace matrix.Sparse, r Rectangle, box, side *ModeSet) matrix.Sparse {
	along := [2]int{(r.Axis + 1) % 3, (r.Axis + 2) % 3}
	var restrictions [2][]float64 // nil along an axis on which the rectangle is the whole side
	for k, axis := range along {
		if r.Size[axis] != 1 {
			restrictions[k] = restriction(box.Caps[axis]+1, r.From[axis], r.Size[axis])
		}
	}
	// lowest returns the first degree on the rectangle that a degree of the box has, and share how much it has of one.
	lowest := func(k, degree int) int {
		if restrictions[k] == nil {
			return degree
		}
		return 0
	}
	share := func(k, onSide, degree int) float64 {
		if restrictions[k] == nil {
			return 1
		}
		return restrictions[k][onSide*(box.Caps[along[k]]+1)+degree]
	}
	strides := [2]int{side.stride(along[0]), side.stride(along[1])}
	caps := [2]int{side.Caps[along[0]], side.Caps[along[1]]}
	for i := range box.List {
		m := &box.List[i]
		first, second, value := m[along[0]], m[along[1]], atEnd(m[r.Axis], r.End)
		for p := lowest(0, first); p <= min(first, caps[0]); p++ {
			for q := lowest(1, second); q <= min(second, caps[1], side.Total-p); q++ {
				trace = trace.With(side.places[p*strides[0]+q*strides[1]], i,
					value*share(0, p, first)*share(1, q, second))
			}
		}
	}
	return trace
}

// restriction returns the n×n matrix whose column k is the moments of polynomial k on a part of [0, 1].
func restriction(n int, from, size float64) []float64 {
	t, _ := quad.Gauss(n)
	r, p, toMoments := make([]float64, n*n), make([]float64, n), axisRules()[n].toMoments
	for i := range t {
		evaluate(p, from+size*t[i])
		for j := range n {
			for k := j; k < n; k++ {
				r[j*n+k] += toMoments[j*n+i] * p[k]
			}
		}
	}
	r[0] = 1
	return r
}
