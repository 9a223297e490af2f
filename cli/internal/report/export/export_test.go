package export

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/csv"
	"encoding/xml"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
)

func textOf(t *testing.T, write func(io.Writer) error) string {
	t.Helper()
	var out strings.Builder
	if err := write(&out); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

// snapshotOf returns one of fields on a line of two points, the first of which is a point source.
func snapshotOf(names ...string) *sample.Snapshot {
	s, x, u := new(sample.Snapshot), []float64{0, 1}, []float64{math.Inf(1), 2}
	for _, name := range names {
		s.Views = append(s.Views, &sample.View{Whole: &sample.Field{
			Name: name, Grid: sample.Grid{x}, Coords: [][]float64{x}, Outside: make([]bool, 2),
			U: u, Grad: [][]float64{{math.Inf(-1), 3}}, Exact: u, Error: u,
		}})
	}
	return s
}

func TestHeadersStayTextAndDistinct(t *testing.T) {
	one := []float64{1}
	outputs := &sample.Curves{
		Moments: one, Names: []string{"t", "a,\"b\"\nc", "=1+1", "output_t"}, Values: [][]float64{one, one, one, one},
	}
	type row struct {
		Name string  `json:"name"`
		Size float64 `json:"size"`
	}
	for _, c := range []struct {
		write func(io.Writer) error
		line  int
		want  []string
	}{
		{
			func(w io.Writer) error { return Curves(w, outputs) }, 0,
			[]string{"t", "output_output_t", "a,\"b\"\nc", "'=1+1", "output_t"},
		},
		{
			func(w io.Writer) error { return Solution(w, snapshotOf("error")) }, 0,
			[]string{"x", "error", "derror_dx", "exact", "error_"},
		},
		{func(w io.Writer) error { return Rows(w, []row{{"@cmd", -1e-9}}) }, 1, []string{"'@cmd", "-1e-09"}},
	} {
		records, err := csv.NewReader(strings.NewReader(textOf(t, c.write))).ReadAll()
		if err != nil || !slices.Equal(records[c.line], c.want) {
			t.Errorf("got %q, %v; want %q", records, err, c.want)
		}
	}
}

// arraysOf reads an uncompressed file of VTK, and returns each array as "name=[values]".
func arraysOf(t *testing.T, text string) (arrays []string) {
	t.Helper()
	decoder := xml.NewDecoder(strings.NewReader(text))
	for token, err := decoder.Token(); err == nil; token, err = decoder.Token() {
		start, ok := token.(xml.StartElement)
		if !ok || start.Name.Local != "DataArray" {
			continue
		}
		var a struct {
			Type string `xml:"type,attr"`
			Name string `xml:"Name,attr"`
			Data string `xml:",chardata"`
		}
		errXML := decoder.DecodeElement(&a, &start)
		data, errData := base64.StdEncoding.DecodeString(a.Data)
		n := len(data) - 8
		values := map[string]any{
			"Float64": make([]float64, n/8), "Int64": make([]int64, n/8), "UInt8": make([]byte, n),
		}[a.Type]
		_, err := binary.Decode(data[8:], binary.LittleEndian, values)
		if err != nil || errXML != nil || errData != nil {
			t.Fatal(err, errXML, errData)
		}
		arrays = append(arrays, fmt.Sprintf("%s=%v", a.Name, values))
	}
	return arrays
}

func TestGridHasDistinctNamesAndNoInfinity(t *testing.T) {
	got := arraysOf(t, textOf(t, func(w io.Writer) error { return Grid(w, snapshotOf("exact")) }))
	want := []string{"exact=[NaN 2]", "grad_exact=[NaN 0 0 3 0 0]", "exact_=[NaN 2]", "error=[NaN 2]"}
	if !slices.Equal(got[:4], want) {
		t.Errorf("got %q", got)
	}
}

func TestMeshHasQuadrilateralsAndDistinctNames(t *testing.T) {
	x, y := []float64{0, 1, 0, 1, 2}, []float64{0, 0, 1, 1, 0}
	vector := [3][]float64{x, y, make([]float64, 5)}
	m := &sample.Mesh{
		Dims: 2, Coords: vector, Corners: []int64{1, 4, 3, 0, 1, 2, 3}, Ends: []int64{3, 7},
		Fields: []sample.MeshField{{Name: "flow", HasFlux: true, U: x, Grad: vector, Flux: vector}},
	}
	text := textOf(t, func(w io.Writer) error { return Mesh(w, m) })
	got := arraysOf(t, text)
	for i, want := range []string{
		"flow=[0 1 0 1 2]", "grad_flow=", "flux=", "flow_=", "points=",
		"connectivity=[0 1 3 2 1 4 3]", "offsets=[4 7]", "types=[9 5]",
	} {
		if !strings.HasPrefix(got[i], want) {
			t.Errorf("array %d is %s, want %s", i, got[i], want)
		}
	}
	if !strings.Contains(text, `Scalars="flow" Vectors="flow_"`) {
		t.Error("the wrong arrays are active")
	}
}
