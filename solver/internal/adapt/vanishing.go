package adapt

import (
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A field that vanishes is measured against those that it is coupled to. To be small beside them is not enough for that: so
// are the displacements of a rubber, and a flow under its own weight. The field must also shrink as the cells improve.

const (
	// fading is the factor by which it must.
	fading = 3
	// noisy is the share of itself by which a field that is mere rounding differs between two solves, at least.
	noisy = 0.5
)

// vanishes reports whether a field does, given its distance from the finer solution and its norms there.
func (l *Loop) vanishes(of int, distance, own cells.Norms, coupled float64) bool {
	return Vanishes(l.solver.Error(of, distance, own, 0), l.solver.Share(of, own, coupled))
}

// Vanishes reports whether a field does, given the share of itself by which it differs from a coarser one, and its share of what the others would give it.
func Vanishes(change, share float64) bool {
	return change >= fading || share <= cells.NoiseShare && change >= noisy || share <= cells.ZeroShare
}

// noteFading marks the fields that have shrunk since the round before. The next measurement checks that.
func (l *Loop) noteFading(before, now []cells.Size) {
	for of, size := range now {
		norm := func(s cells.Size) float64 { return l.solver.Own(l.solver.Unknowns[of].Order, s.Value, s.Gradient) }
		if fading*norm(size) < norm(before[of]) {
			l.solver.Unknowns[of].Fading = true
		}
	}
}
