package report

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
)

// writeVTK writes an XML rectilinear grid. VTK always has three axes: the
// missing ones have the one coordinate 0, and no gradient along them.
func (s *sample) writeVTK(w io.Writer) error {
	axes := grid{{0}, {0}, {0}}
	copy(axes, s.grid)
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="%[1]s">
<Piece Extent="%[1]s">
<PointData Scalars="u" Vectors="grad_u">
`, fmt.Sprintf("0 %d 0 %d 0 %d", len(axes[0])-1, len(axes[1])-1, len(axes[2])-1))
	out = appendArray(out, "u", 1, s.u)
	out = appendArray(out, "grad_u", 3, vectors(s.grad, 1))
	if s.exact != nil {
		out = appendArray(out, "exact", 1, s.exact)
		out = appendArray(out, "error", 1, s.error)
	}
	out = append(out, "</PointData>\n<Coordinates>\n"...)
	for axis, points := range axes {
		out = appendArray(out, axisNames[axis], 1, points)
	}
	_, err := w.Write(append(out, "</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>\n"...))
	return err
}

// write writes an XML unstructured grid.
func (m *mesh) write(w io.Writer) error {
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<PointData Scalars="u" Vectors="flow">
`, len(m.u), len(m.kinds))
	out = appendArray(out, "u", 1, m.u)
	out = appendArray(out, "grad_u", 3, vectors(m.grad[:], 1))
	out = appendArray(out, "flux", 3, vectors(m.flux[:], 1))
	out = appendArray(out, "flow", 3, vectors(m.flux[:], -1))
	out = appendArray(append(out, "</PointData>\n<Points>\n"...), "points", 3, vectors(m.coords[:], 1))
	out = appendArray(append(out, "</Points>\n<Cells>\n"...), "connectivity", 1, m.corners)
	out = appendArray(out, "offsets", 1, m.ends)
	out = appendArray(out, "types", 1, m.kinds)
	_, err := w.Write(append(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"...))
	return err
}

// vectors interleaves up to three components, times a factor.
func vectors(components [][]float64, factor float64) []float64 {
	all := make([]float64, 3*len(components[0]))
	for axis, values := range components {
		for k, v := range values {
			all[3*k+axis] = factor * v
		}
	}
	return all
}

// appendArray appends values in VTK's inline binary format, which unlike its
// text format can hold NaN: their length in bytes and then their bits, in base64.
func appendArray[T float64 | int64 | byte](out []byte, name string, components int, values []T) []byte {
	kind := map[any]string{0.0: "Float64", int64(0): "Int64", byte(0): "UInt8"}[T(0)]
	raw := binary.LittleEndian.AppendUint64(nil, uint64(binary.Size(values)))
	raw, _ = binary.Append(raw, binary.LittleEndian, values) // It takes all of these types.
	out = fmt.Appendf(out, `<DataArray type="%s" Name="%s" NumberOfComponents="%d" format="binary">`, kind, name, components)
	return append(base64.StdEncoding.AppendEncode(out, raw), "</DataArray>\n"...)
}
