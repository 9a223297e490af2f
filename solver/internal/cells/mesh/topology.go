package mesh

import (
	"cmp"
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Topology is a mesh with the faces between its cells and their facets on the boundary. It does not change.
type Topology struct {
	*Mesh
	Faces []geometry.Link

	// For each cell, in an order that equal cells agree on:
	FacesOf [][]int
	WallsOf [][]*geometry.Surface
	// IsCut is set for a cell that does not fill its frame, or has a surface that is no rectangle.
	IsCut []bool
}

// Connect returns the mesh's topology. The error is that of ctx.
func (m *Mesh) Connect(ctx context.Context, crew *team.Team) (*Topology, error) {
	faces, walls := m.Links(crew.Each(ctx))
	if ctx.Err() != nil {
		return nil, ctx.Err()
	}
	n := len(m.Cells)
	t := &Topology{m, faces, make([][]int, n), make([][]*geometry.Surface, n), make([]bool, n)}
	for i, c := range m.Cells {
		t.IsCut[i] = !c.Part.Whole
	}
	for _, w := range walls {
		cell := w.Ends[0]
		t.WallsOf[cell], t.IsCut[cell] = append(t.WallsOf[cell], w.Surface), t.IsCut[cell] || !w.Flat
	}
	for i, face := range faces {
		for _, cell := range face.Ends {
			t.FacesOf[cell], t.IsCut[cell] = append(t.FacesOf[cell], i), t.IsCut[cell] || !face.Flat
		}
	}
	before := func(a, b *geometry.Surface, endA, endB int) int {
		return cmp.Or(a.Axis-b.Axis, endA-endB, slices.Compare(a.Bounds.Lo[:], b.Bounds.Lo[:]))
	}
	for cell, list := range t.FacesOf {
		slices.SortStableFunc(list, func(a, b int) int {
			return before(faces[a].Surface, faces[b].Surface, t.End(a, cell), t.End(b, cell))
		})
		slices.SortStableFunc(t.WallsOf[cell], func(a, b *geometry.Surface) int { return before(a, b, a.End, b.End) })
	}
	return t, nil
}

// End is 1 for the cell out of which a face's normal points, as it does on an upper side, and 0 for the other.
func (t *Topology) End(face, cell int) int {
	if t.Faces[face].Ends[0] == cell {
		return 1
	}
	return 0
}

// Outward is the sign of the outward normal at the lower (0) or the upper (1) end of an axis.
func Outward(end int) float64 { return float64(2*end - 1) }
