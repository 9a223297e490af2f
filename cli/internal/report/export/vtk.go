package export

import (
	"bytes"
	"cmp"
	"compress/zlib"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"html"
	"io"
	"math"
	"reflect"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

// Grid writes an XML rectilinear grid. VTK always has three axes: the
// missing ones have the one coordinate 0, and no gradient along them.
func Grid(w io.Writer, s *sample.Snapshot) error {
	axes := sample.Grid{{0}, {0}, {0}}
	copy(axes, s.Views[0].Whole.Grid)
	var arrays []array
	distinct := NewNames(fieldNames(s)...)
	for _, v := range s.Views {
		f := v.Whole
		arrays = append(arrays, array{f.Name, 1, f.U}, array{distinct.Derived("grad_" + f.Name), 3, vectors(f.Grad, 1)})
		if own := suffix(f.Name, len(s.Views)); f.Exact != nil {
			arrays = append(arrays,
				array{distinct.Derived("exact" + own), 1, f.Exact}, array{distinct.Derived("error" + own), 1, f.Error})
		}
	}
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="RectilinearGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">
<RectilinearGrid WholeExtent="%[1]s">
<Piece Extent="%[1]s">
`, fmt.Sprintf("0 %d 0 %d 0 %d", len(axes[0])-1, len(axes[1])-1, len(axes[2])-1))
	out = append(appendPointData(out, arrays, arrays[1].name, false), "<Coordinates>\n"...)
	for axis, points := range axes {
		out = appendValues(out, sample.AxisNames[axis], 1, points, false)
	}
	_, err := w.Write(append(out, "</Coordinates>\n</Piece>\n</RectilinearGrid>\n</VTKFile>\n"...))
	return err
}

// Mesh writes an XML unstructured grid. A lean one is compressed.
func Mesh(w io.Writer, m *sample.Mesh) error {
	compressor := ""
	if m.Lean {
		compressor = ` compressor="vtkZLibDataCompressor"`
	}
	out := fmt.Appendf(nil, `<?xml version="1.0"?>
<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64"%s>
<UnstructuredGrid>
<Piece NumberOfPoints="%d" NumberOfCells="%d">
`, compressor, len(m.Coords[0]), len(m.Ends))
	arrays, arrows := meshArrays(m)
	out = append(appendPointData(out, arrays, arrows, m.Lean), "<Points>\n"...)
	out = append(appendValues(out, "points", 3, vectors(m.Coords[:], 1), m.Lean), "</Points>\n<Cells>\n"...)
	corners, ends, types := vtkCells(m)
	out = appendValues(out, "connectivity", 1, corners, m.Lean)
	out = appendValues(out, "offsets", 1, ends, m.Lean)
	out = appendValues(out, "types", 1, types, m.Lean)
	_, err := w.Write(append(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>\n"...))
	return err
}

// An array is a scalar or a vector at each point.
type array struct {
	name       string
	components int
	values     []float64
}

// meshArrays returns those of a mesh, and the name of the one that a viewer is to draw as arrows, or "".
func meshArrays(m *sample.Mesh) (arrays []array, arrows string) {
	var fields []string
	for _, f := range m.Fields {
		fields = append(fields, f.Name)
	}
	distinct := NewNames(fields...)
	addVector := func(name string, components [][]float64, factor float64) string {
		arrays = append(arrays, array{distinct.Derived(name), 3, vectors(components, factor)})
		return arrays[len(arrays)-1].name
	}
	for _, f := range m.Fields {
		arrays = append(arrays, array{f.Name, 1, f.U})
		if m.Lean {
			continue
		}
		best := addVector("grad_"+f.Name, f.Grad[:], 1)
		if own := suffix(f.Name, len(m.Fields)); f.HasFlux {
			addVector("flux"+own, f.Flux[:], 1)
			best = addVector("flow"+own, f.Flux[:], -1)
		}
		arrows = cmp.Or(arrows, best)
	}
	if m.Vector != nil {
		var components [][]float64
		for _, of := range m.Vector.Fields {
			components = append(components, m.Fields[of].U)
		}
		arrows = addVector("vector", components, 1)
	}
	return arrays, arrows
}

// appendPointData appends some arrays, of which the first gives the colours. An infinite value becomes NaN,
// which viewers leave out, where it would take up all of their colours.
func appendPointData(out []byte, arrays []array, arrows string, packed bool) []byte {
	out = fmt.Appendf(out, `<PointData Scalars="%s"`, html.EscapeString(arrays[0].name))
	if arrows != "" {
		out = fmt.Appendf(out, ` Vectors="%s"`, html.EscapeString(arrows))
	}
	out = append(out, ">\n"...)
	for _, a := range arrays {
		values := slices.Clone(a.values)
		for k, v := range values {
			if math.IsInf(v, 0) {
				values[k] = math.NaN()
			}
		}
		out = appendValues(out, html.EscapeString(a.name), a.components, values, packed)
	}
	return append(out, "</PointData>\n"...)
}

// A cellType is VTK's number for a kind of cell, and the order in which it wants the corners of a [sample.Mesh].
type cellType struct {
	number byte
	order  []int
}

// cellTypes are by the number of axes. Boxes are quadrilaterals and hexahedra, since some readers, such as meshio,
// do not know VTK's pixels and voxels.
var cellTypes = [...][]cellType{
	1: {{3, []int{0, 1}}},
	2: {{9, []int{0, 1, 3, 2}}, {5, []int{0, 1, 2}}},
	3: {{12, []int{0, 1, 3, 2, 4, 5, 7, 6}}, {10, []int{0, 1, 2, 3}}},
}

// vtkCells returns a mesh's cells with those of one type together, since meshio makes a block of each run.
func vtkCells(m *sample.Mesh) (corners, ends []int64, types []byte) {
	for _, t := range cellTypes[m.Dims] {
		var from int64
		for _, to := range m.Ends {
			if own := m.Corners[from:to]; len(own) == len(t.order) {
				for _, corner := range t.order {
					corners = append(corners, own[corner])
				}
				ends, types = append(ends, int64(len(corners))), append(types, t.number)
			}
			from = to
		}
	}
	return corners, ends, types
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

// appendValues appends a slice of float64, int64 or bytes in VTK's inline binary format, which unlike its text
// format can hold NaN: their length in bytes and then their bits, in base64. Packed, they are one block of zlib.
func appendValues(out []byte, name string, components int, values any, packed bool) []byte {
	kind := map[reflect.Kind]string{
		reflect.Float64: "Float64", reflect.Int64: "Int64", reflect.Uint8: "UInt8",
	}[reflect.TypeOf(values).Elem().Kind()]
	out = fmt.Appendf(out, `<DataArray type="%s" Name="%s" `, kind, name)
	if components > 1 { // meshio would make a matrix with one column of a scalar that has this attribute.
		out = fmt.Appendf(out, `NumberOfComponents="%d" `, components)
	}
	out = append(out, `format="binary">`...)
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
