package report

import (
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"math"
)

// writeVTK writes an XML rectilinear grid. VTK always has three axes: the
// missing ones have the one coordinate 0, and no gradient along them.
func (s *sample) writeVTK(w io.Writer) error {
	axes := grid{{0}, {0}, {0}}
	copy(axes, s.grid)
	grad := make([]float64, 3*len(s.u))
	for axis, values := range s.grad {
		for k, v := range values {
			grad[3*k+axis] = v
		}
	}
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="%[1]s">
<Piece Extent="%[1]s">
<PointData Scalars="u" Vectors="grad_u">
`, fmt.Sprintf("0 %d 0 %d 0 %d", len(axes[0])-1, len(axes[1])-1, len(axes[2])-1))
	out = appendArray(out, "u", 1, s.u)
	out = appendArray(out, "grad_u", 3, grad)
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

// appendArray appends values in VTK's inline binary format, which unlike its
// text format can hold NaN: their length in bytes and then their bits, in base64.
func appendArray(out []byte, name string, components int, values []float64) []byte {
	raw := binary.LittleEndian.AppendUint64(make([]byte, 0, 8+8*len(values)), uint64(8*len(values)))
	for _, v := range values {
		raw = binary.LittleEndian.AppendUint64(raw, math.Float64bits(v))
	}
	out = fmt.Appendf(out, `<DataArray type="Float64" Name="%s" NumberOfComponents="%d" format="binary">`, name, components)
	return append(base64.StdEncoding.AppendEncode(out, raw), "</DataArray>\n"...)
}
