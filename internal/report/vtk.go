package report

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"

	"github.com/vpinn/vpinn/internal/stated"
)

// writeVTK writes an XML rectilinear grid. VTK always has three axes: the
// missing ones have the one coordinate 0, and no gradient along them.
func (s *scene) writeVTK(w io.Writer) error {
	axes := grid{{0}, {0}, {0}}
	copy(axes, s.views[0].whole.grid)
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="%[1]s">
<Piece Extent="%[1]s">
<PointData Scalars="%[2]s" Vectors="grad_%[2]s">
`, fmt.Sprintf("0 %d 0 %d 0 %d", len(axes[0])-1, len(axes[1])-1, len(axes[2])-1), s.views[0].whole.name)
	for _, v := range s.views {
		f := v.whole
		out = appendArray(appendArray(out, f.name, 1, f.u), "grad_"+f.name, 3, vectors(f.grad, 1))
		if own := suffix(f.name, len(s.views)); f.exact != nil {
			out = appendArray(appendArray(out, "exact"+own, 1, f.exact), "error"+own, 1, f.error)
		}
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
<PointData Scalars="%s" Vectors="%s">
`, len(m.coords[0]), len(m.kinds), m.fields[0].Name, m.activeVector())
	for _, f := range m.fields {
		out = appendArray(appendArray(out, f.Name, 1, f.u), "grad_"+f.Name, 3, vectors(f.grad[:], 1))
		if own := suffix(f.Name, len(m.fields)); f.Order == stated.Second {
			out = appendArray(appendArray(out, "flux"+own, 3, vectors(f.flux[:], 1)), "flow"+own, 3, vectors(f.flux[:], -1))
		}
	}
	if m.vector != nil {
		var components [][]float64
		for _, of := range m.vector.fields {
			components = append(components, m.fields[of].u)
		}
		out = appendArray(out, vectorArray, 3, vectors(components, 1))
	}
	out = appendArray(append(out, "</PointData>\n<Points>\n"...), "points", 3, vectors(m.coords[:], 1))
	out = appendArray(append(out, "</Points>\n<Cells>\n"...), "connectivity", 1, m.corners)
	out = appendArray(out, "offsets", 1, m.ends)
	out = appendArray(out, "types", 1, m.kinds)
	_, err := w.Write(append(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"...))
	return err
}

const vectorArray = "vector"

// activeVector names the array that ParaView is to draw as arrows.
func (m *mesh) activeVector() string {
	switch first := m.fields[0]; {
	case m.vector != nil:
		return vectorArray
	case first.Order == stated.Second:
		return "flow" + suffix(first.Name, len(m.fields))
	default:
		return "grad_" + first.Name
	}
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
