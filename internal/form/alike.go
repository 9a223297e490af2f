package form

import (
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// Alike reports whether two checked problems differ only in their data, so that
// cells and steps in time that suit one suit the other.
func Alike(p, q *Problem) bool {
	sameWall := func(a, b geometry.Link) bool { return a.Bounds == b.Bounds && a.Area == b.Area }
	sameSource := func(a, b Source) bool { return a.At == b.At }
	sameField := func(a, b Unknown) bool {
		return a.Order == b.Order && a.NullSpace == b.NullSpace && len(a.FreePieces) == len(b.FreePieces) &&
			a.Rates == b.Rates
	}
	return p.Box == q.Box && p.Nonlinear == q.Nonlinear && sameInterval(p.Transient, q.Transient) &&
		slices.EqualFunc(p.Planes, q.Planes, slices.Equal) &&
		slices.EqualFunc(p.Unknowns, q.Unknowns, sameField) && slices.EqualFunc(p.Sources, q.Sources, sameSource) &&
		len(p.Jumps) == len(q.Jumps) &&
		slices.EqualFunc(p.Start.Walls, q.Start.Walls, sameWall) &&
		slices.EqualFunc(p.Start.Faces, q.Start.Faces, sameWall)
}

func sameInterval(a, b *Transient) bool {
	return a == nil && b == nil ||
		a != nil && b != nil && a.From == b.From && a.To == b.To && slices.Equal(a.Switches, b.Switches)
}
