package geometry

import "slices"

// Parting reports whether a surface is on the boundary or between two materials, and is no mere side of a tile.
func (s *Surface) Parting() bool { return s.Wall != nil || s.Parts[0].Material != s.Parts[1].Material }

// EdgePoints returns the places where parting surfaces may meet: in 2D their ends, and in 3D some points along
// their edges. Many are only where a tile ends.
func (s *Start) EdgePoints() (points []Point) {
	var rims []rim
	for _, link := range slices.Concat(s.Walls, s.Faces) {
		switch {
		case s.Dims == 2 && link.Parting():
			rims = append(rims, link.rims()...)
		case s.Dims == 3 && link.Parting():
			for _, r := range link.edgeRims() {
				points = append(points, r.at)
			}
		}
	}
	for _, group := range s.clusters(rims) {
		points = append(points, group[0].at)
	}
	return points
}
