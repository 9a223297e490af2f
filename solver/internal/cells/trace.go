package cells

import "github.com/vpinn/vpinn/internal/quad"

// newTrace returns the matrix that takes a function's moments on a cell to its moments on a face.
func newTrace(c border, from, to *modeSet) (t sparse) {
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
					t = append(t, entry{int32(place), int32(i), weight})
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
