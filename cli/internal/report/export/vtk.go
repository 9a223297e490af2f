package export

import (
	"bytes"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"io"
	"reflect"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

// Grid writes an XML rectilinear grid. VTK always has three axes: the
// missing ones have the one coordinate 0, and no gradient along them.
func Grid(w io.Writer, s *sample.Snapshot) error {
	axes := sample.Grid{{0}, {0}, {0}}
	copy(axes, s.Views[0].Whole.Grid)
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="%[1]s">
<Piece Extent="%[1]s">
<PointData Scalars="%[2]s" Vectors="grad_%[2]s">
`, fmt.Sprintf("0 %d 0 %d 0 %d", len(axes[0])-1, len(axes[1])-1, len(axes[2])-1), s.Views[0].Whole.Name)
	for _, v := range s.Views {
		f := v.Whole
		out = appendArray(appendArray(out, f.Name, 1, f.U), "grad_"+f.Name, 3, vectors(f.Grad, 1))
		if own := suffix(f.Name, len(s.Views)); f.Exact != nil {
			out = appendArray(appendArray(out, "exact"+own, 1, f.Exact), "error"+own, 1, f.Error)
		}
	}
	out = append(out, "</PointData>\n<Coordinates>\n"...)
	for axis, points := range axes {
		out = appendArray(out, sample.AxisNames[axis], 1, points)
	}
	_, err := w.Write(append(out, "</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>\n"...))
	return err
}

// Mesh writes an XML unstructured grid.
func Mesh(w io.Writer, m *sample.Mesh) error {
	compressor, vectorsAttribute := "", fmt.Sprintf(` Vectors="%s"`, activeVector(m))
	if m.Lean {
		compressor = ` compressor="vtkZLibDataCompressor"`
	}
	if m.Lean && m.Vector == nil {
		vectorsAttribute = ""
	}
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"%s>
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
<PointData Scalars="%s"%s>
`, compressor, len(m.Coords[0]), len(m.Ends), m.Fields[0].Name, vectorsAttribute)
	array := func(name string, components int, values any) {
		out = appendValues(out, name, components, values, m.Lean)
	}
	for _, f := range m.Fields {
		array(f.Name, 1, f.U)
		if m.Lean {
			continue
		}
		array("grad_"+f.Name, 3, vectors(f.Grad[:], 1))
		if own := suffix(f.Name, len(m.Fields)); f.HasFlux {
			array("flux"+own, 3, vectors(f.Flux[:], 1))
			array("flow"+own, 3, vectors(f.Flux[:], -1))
		}
	}
	if m.Vector != nil {
		var components [][]float64
		for _, of := range m.Vector.Fields {
			components = append(components, m.Fields[of].U)
		}
		array(vectorArray, 3, vectors(components, 1))
	}
	out = append(out, "</PointData>\n<Points>\n"...)
	array("points", 3, vectors(m.Coords[:], 1))
	out = append(out, "</Points>\n<Cells>\n"...)
	array("connectivity", 1, m.Corners)
	array("offsets", 1, m.Ends)
	array("types", 1, cellTypes(m))
	_, err := w.Write(append(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"...))
	return err
}

// Collection writes the list of a series of meshes, which ParaView plays.
func Collection(w io.Writer, moments []float64, file func(i int) string) error {
	out := []byte("<?xml version=\"1.0\"?>\n<VTKFile type=\"Collection\" version=\"1.0\">\n<Collection>\n")
	for i, t := range moments {
		out = fmt.Appendf(out, "<DataSet timestep=\"%v\" part=\"0\" file=\"%s\"/>\n", t, file(i))
	}
	_, err := w.Write(append(out, "</Collection>\n</VTKFile>\n"...))
	return err
}

const vectorArray = "vector"

// activeVector names the array that ParaView is to draw as arrows.
func activeVector(m *sample.Mesh) string {
	switch first := m.Fields[0]; {
	case m.Vector != nil:
		return vectorArray
	case first.HasFlux:
		return "flow" + suffix(first.Name, len(m.Fields))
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
	kind := map[reflect.Kind]string{
		reflect.Float64: "Float64", reflect.Int64: "Int64", reflect.Uint8: "UInt8",
	}[reflect.TypeOf(values).Elem().Kind()]
	out = fmt.Appendf(out, `<DataArray type="%s" Name="%s" NumberOfComponents="%d" format="binary">`,
		kind, name, components)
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

// cellTypes returns VTK's number for each cell of a mesh.
func cellTypes(m *sample.Mesh) []byte {
	const line, triangle, pixel, tetrahedron, voxel = 3, 5, 8, 10, 11
	byCorners := [...]map[int64]byte{1: {2: line}, 2: {3: triangle, 4: pixel}, 3: {4: tetrahedron, 8: voxel}}[m.Dims]
	types, from := make([]byte, len(m.Ends)), int64(0)
	for i, to := range m.Ends {
		types[i], from = byCorners[to-from], to
	}
	return types
}
