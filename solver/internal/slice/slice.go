// Package slice has the two operations on slices that the solver needs and the standard library lacks.
package slice

// Map returns f of each element, or nil if there is none.
func Map[From, To any](list []From, f func(From) To) (out []To) {
	for _, v := range list {
		out = append(out, f(v))
	}
	return out
}

// Scatter sets dst[places[i]] to values[i].
func Scatter(dst []float64, places []int, values []float64) {
	for i, k := range places {
		dst[k] = values[i]
	}
}
