package report

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"reflect"

	"github.com/vpinn/vpinn/internal/form"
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
	compressor, vectorsAttribute := "", fmt.Sprintf(` Vectors="%s"`, m.activeVector())
	if m.lean {
		compressor = ` compressor="vtkZLibDataCompressor"`
	}
	if m.lean && m.vector == nil {
		vectorsAttribute = ""
	}
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"%s>
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<PointData Scalars="%s"%s>
`, compressor, len(m.coords[0]), len(m.kinds), m.fields[0].Name, vectorsAttribute)
	array := func(name string, components int, values any) {
		out = appendValues(out, name, components, values, m.lean)
	}
	for _, f := range m.fields {
		if array(f.Name, 1, f.u); m.lean {
			continue
		}
		array("grad_"+f.Name, 3, vectors(f.grad[:], 1))
		if own := suffix(f.Name, len(m.fields)); f.Order == form.Second {
			array("flux"+own, 3, vectors(f.flux[:], 1))
			array("flow"+own, 3, vectors(f.flux[:], -1))
		}
	}
	if m.vector != nil {
		var components [][]float64
		for _, of := range m.vector.fields {
			components = append(components, m.fields[of].u)
		}
		array(vectorArray, 3, vectors(components, 1))
	}
	out = append(out, "</PointData>\n<Points>\n"...)
	array("points", 3, vectors(m.coords[:], 1))
	out = append(out, "</Points>\n<Cells>\n"...)
	array("connectivity", 1, m.corners)
	array("offsets", 1, m.ends)
	array("types", 1, m.kinds)
	_, err := w.Write(append(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"...))
	return err
}

// writeCollection writes the list of a series of meshes, which ParaView plays.
func writeCollection(w io.Writer, moments []float64) error {
	out := []byte("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n")
	for i, t := range moments {
		out = fmt.Appendf(out, "<DataSet timestep=\"%v\" part=\"0\" file=\"%s\"/>\n", t, frameFile(i))
	}
	_, err := w.Write(append(out, "</Collection>\n</VTKFile>\n"...))
	return err
}

const vectorArray = "vector"

// activeVector names the array that ParaView is to draw as arrows.
func (m *mesh) activeVector() string {
	switch first := m.fields[0]; {
	case m.vector != nil:
		return vectorArray
	case first.Order == form.Second:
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

func appendArray(out []byte, name string, components int, values []float64) []byte {
	return appendValues(out, name, components, values, false)
}

// appendValues appends a slice of float64, int64 or bytes in VTK's inline binary format, which unlike its text
// format can hold NaN: their length in bytes and then their bits, in base64. Packed, they are one block of zlib.
func appendValues(out []byte, name string, components int, values any, packed bool) []byte {
	kind := map[reflect.Kind]string{reflect.Float64: "Float64", reflect.Int64: "Int64", reflect.Uint8: "UInt8"}[reflect.TypeOf(values).Elem().Kind()]
	out = fmt.Appendf(out, `<DataArray type="%s" Name="%s" NumberOfComponents="%d" format="binary">`, kind, name, components)
	encode := func(data any, to []byte) []byte {
		to, _ = binary.Append(to, binary.LittleEndian, data) // It takes all of these types.
		return to
	}
	size := uint64(binary.Size(values))
	if !packed {
		return append(base64.StdEncoding.AppendEncode(out, encode(values, encode(size, nil))), "</DataArray>\n"...)
	}
	var block bytes.Buffer
	packer, _ := zlib.NewWriterLevel(&block, zlib.BestSpeed) // The level is valid, and a Buffer does not fail.
	_, _ = packer.Write(encode(values, nil))
	_ = packer.Close()
	out = base64.StdEncoding.AppendEncode(out, encode([]uint64{1, size, size, uint64(block.Len())}, nil))
	return append(base64.StdEncoding.AppendEncode(out, block.Bytes()), "</DataArray>\n"...)
}
