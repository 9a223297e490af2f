package cells

import (
	"slices"

	"github.com/vpinn/vpinn/internal/quad"
)

// A traceKey names a trace. Cells that are graded alike have the same few.
type traceKey struct {
	axis, end  int
	from, size [3]float64
	cell, face *modeSet
}

// trace returns the matrix that takes a function's moments on a cell to its moments on a face.
func (a *assembler) trace(b border, cell, face *modeSet) sparse {
	const mostTraces = 4096
	key := traceKey{b.axis, b.end, b.from, b.size, cell, face}
	t, known := a.traces[key]
	if !known {
		if a.traces == nil || len(a.traces) == mostTraces {
			a.traces = map[traceKey]sparse{}
		}
		a.entries = appendTrace(a.entries[:0], b, cell, face)
		t = slices.Clone(a.entries)
		a.traces[key] = t
	}
	return t
}

func appendTrace(t sparse, b border, cell, face *modeSet) sparse {
	along := [2]int{(b.axis + 1) % 3, (b.axis + 2) % 3}
	var restrictions [2][]float64
	for k, axis := range along {
		if b.size[axis] != 1 {
			restrictions[k] = restriction(cell.caps[axis]+1, b.from[axis], b.size[axis])
		}
	}
	// lowest returns the first degree on the face that a degree of the cell has, and share how much it has of one.
	lowest := func(k, degree int) int { return degree * int(flag(restrictions[k] == nil)) }
	share := func(k, onFace, degree int) float64 {
		if restrictions[k] == nil {
			return 1
		}
		return restrictions[k][onFace*(cell.caps[along[k]]+1)+degree]
	}
	strides, caps := [2]int{face.stride(along[0]), face.stride(along[1])}, [2]int{face.caps[along[0]], face.caps[along[1]]}
	for i := range cell.list {
		m := &cell.list[i]
		first, second, value := m[along[0]], m[along[1]], atEnd(m[b.axis], b.end)
		for p := lowest(0, first); p <= min(first, caps[0]); p++ {
			for q := lowest(1, second); q <= min(second, caps[1], face.total-p); q++ {
				t = append(t, entry{int32(face.places[p*strides[0]+q*strides[1]]), int32(i), value * share(0, p, first) * share(1, q, second)})
			}
		}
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
