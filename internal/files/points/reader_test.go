package points

import (
	"errors"
	"fmt"
	"io"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"golang.org/x/text/encoding/unicode"
)

func readAll(r io.Reader, dims int) (points [][]float64, warnings []string, err error) {
	reader, err := NewReader(r, Wanted{Axes: AxisNames(dims, false)})
	if err != nil {
		return nil, nil, err
	}
	for {
		point := make([]float64, dims)
		if _, err := reader.Read(point); errors.Is(err, io.EOF) {
			return points, reader.Warnings(), nil
		} else if err != nil {
			return nil, nil, err
		}
		points = append(points, point)
	}
}

func TestDialects(t *testing.T) {
	utf16, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().
		String("x\ty\r\n0,5\t-1,25\r\n2\t0,001\r\n")
	if err != nil {
		t.Fatal(err)
	}
	want := [][][]float64{1: {{0.5}, {2}}, 2: {{0.5, -1.25}, {2, 0.001}}, 3: {{0.5, -1.25, 3}, {2, 0.001, 4}}}
	for _, c := range []struct {
		name          string
		dims          int
		text, warning string
	}{
		{"plain", 2, "x,y\n0.5,-1.25\n2,1e-3", ""},
		{"mark and CRLF", 2, "\ufeffx,y\r\n0.5,-1.25\r\n2,0.001\r\n", ""},
		{"UTF-16", 2, utf16, ""},
		{"legacy code page", 2, "x,y,note\n0.5,-1.25,caf\xe9\n2,0.001,\n", ""},
		{"semicolons", 2, "x;y\n0,5;-1,250\n2;1,0E-03\n", ""},
		{"declared separator", 2, "sep=;\nx;y\n0,5;-1,25\n2;0,001\n", ""},
		{"quoted decimal commas", 2, "\"x\",\"y\"\n\"0,5\",\"-1,250\"\n2,\"0,001\"\n", ""},
		{"aligned", 2, "   x      y\n 0.5  -1.25\n 2.0  0.001\n", ""},
		{"aligned with tabs", 2, "x\t\ty\n0.5\t\t-1.25\n2.0\t\t0.001\n", ""},
		{"padded", 2, "x , y\n 0.5 , −1.25\u00a0\n+2, 1.0D-3\n", ""},
		{"case, order and units", 3, "Z [m],id,Y (mm),X\n3,7,-1.25,0.5\n4,8,0.001,2\n", ""},
		{"units between spaces", 2, "y (m) x (m)\n-1.25 0.5\n0.001 2\n", ""},
		{"pandas index", 2, ",x,y\n0,0.5,-1.25\n1,2,0.001\n", ""},
		{"numbered", 2, "#,x,y\n1,0.5,-1.25\n2,2,0.001\n", ""},
		{"NumPy", 2, "5.0e-01 -1.25e+00\n2.0e+00 1.0e-03\n", ""},
		{"NumPy header and footer", 2, "# y x\n-1.25 0.5\n0.001 2\n# the end\n", ""},
		{"NumPy header with commas", 2, "# y,x\n-1.25 0.5\n0.001 2\n", ""},
		{"NumPy header with spaces", 2, "# y x u\n-1.25,0.5,9\n0.001,2,9\n", ""},
		{"empty rows", 2, "\n,,\nx,y,\n0.5,-1.25,\n\n\"\",\"\",\n2,0.001,\n,,\n", ""},
		{"title", 2, "Probes in x and y,,\nRun,5\n\ny,x\n-1.25,0.5\n0.001,2\n", ""},
		{"notes", 2, "note,x,y\n\"a, \"\"b\"\"\n\nc\n\",0.5,-1.25\n5\" pipe,2,0.001\n", ""},
		{"row of units", 2, "x,y,T\nm,[mm],K\n0.5,-1.25,3\n2,0.001,4\n", "row 2 is taken as units (m, [mm])"},
		{"line break before a point", 2, "note,x,y\n\"a\nb\",0.5,-1.25\nc,2,0.001\n", ""},
		{"line break in the header", 2, "\"x\n(m)\";\"y\r\n(m)\";\"a\nb\"\n0,5;-1,25;1\n2;0,001;2\n", ""},
		{"no header, semicolons", 2, "0,5;-1,25\n2;0,001\n", ""},
		{"no header, spaces and decimal commas", 2, "0,5 -1,25\n2 0,001\n", ""},
		{"no header, labels", 2, "A,0.5,-1.25\nB,2,0.001\n", ""},
		{"no header, extra numbers", 2, "0.5,-1.25,7\n2,0.001,8\n", "3 columns of numbers"},
		{"other names", 2, "east,north\n0.5,-1.25\n2,0.001\n", `row 2, below "east,north"`},
		{"labels like comments", 2, "id,x,y\n# 1,0.5,-1.25\n# 2,2,0.001\n", "like 1 more, starts with # but is read"},
		{"no header, such a label", 2, "# 1,0.5,-1.25\nB,2,0.001\n", "row 1"},
		{"a row commented out", 2, "x,y\n0.5,-1.25\n# 7,8\n2,0.001\n", `row 3, "# 7,8", is left out`},
		{"a remark", 2, "x,y\n0.5,-1.25\n# day 2, in the rain\n2,0.001\n", ""},
		{"a cell like a header", 1, "x,along\n0.5,x\n2,y\n", ""},
		{"one column", 1, "0.5\n2\n", ""},
		{"one column, decimal comma", 1, "x\n0,5\n2,0\n", ""},
		{"one column, no header, decimal comma", 1, "0,5\n2\n", ""},
		{"one column under prose", 1, "Points along x\n0.5\n2\n", "start at row 2"},
		{"one column under a year", 1, "2024 survey\n0.5\n2\n", "start at row 2"},
		{"one of several columns", 1, "x,y\n0.5,1\n2,5\n", ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			got, warnings, err := readAll(strings.NewReader(c.text), c.dims)
			if err != nil || !reflect.DeepEqual(got, want[c.dims]) {
				t.Errorf("got %v, %v; want %v", got, err, want[c.dims])
			}
			if all := strings.Join(warnings, "\n"); !strings.Contains(all, c.warning) || c.warning == "" && all != "" {
				t.Errorf("warnings %q, want %q", all, c.warning)
			}
		})
	}
}

func TestRefusals(t *testing.T) {
	for _, c := range []struct {
		dims       int
		text, want string
	}{
		{1, "", "no points"},
		{2, "x,y\n\n", "no points"},
		{1, "PK\x03\x04\x14\x00\x06\x00 an archive of some length", "not a text file"},
		{2, "x,y\n1,2\n\n3,abc\n", `row 4: y: "abc" is not a finite number`},
		{2, "x,y\nabc,def\n1,2\n", `row 2: x: "abc"`},
		{2, "O.5,1\n1,2\n2,3\n", `row 1: x: "O.5"`},
		{1, "x,name\n1,a\nx,name\n2,b\n", `row 3: x: "x"`},
		{2, "x,y\n1,\n", "row 2: y: the cell is empty"},
		{2, "x,y\n1,2\n3\n", `row 3: "3" has no cell for y`},
		{1, "x\n1\n#N/A\n", `row 3: x: "#N/A"`},
		{1, "x\nNaN\n", `row 2: x: "NaN"`},
		{1, "x\n1e999\n", `row 2: x: "1e999"`},
		{1, "x\n0x1p2\n", `row 2: x: "0x1p2"`},
		{2, "x,t\n1,2\n", `row 1: the header "x,t" has no column y`},
		{1, "id,position\n1,0.5\n", "has no column x"},
		{2, "x,y,X\n1,2,3\n", "two columns are named x"},
		{2, "0.5\n0.6\n", "needs x and y"},
		{2, "x,y\n0,5,0,25\n", "row 2: 4 cells, where the table has 2"},
		{1, "x,note\n0,5,a\n", "row 2: 3 cells"},
		{2, "0.5,1\n0,5,1\n0.5,2\n", "row 2: 3 cells"},
		{2, "id x y u\n1 2 3 4\n2 3 4\n3 4 5 6\n", "row 3: 3 cells"},
		{2, "\"x\" \"y\"\n\"1\" 0.5 0.25\n", "row 2: 3 cells"},
		{1, "0,5\n1,5\n", "row 1: a comma in \"0,5\" may mark decimals or separate cells"},
		{2, "0,5,0,25\n", "may mark decimals or separate cells"},
		{2, "x,y\n\"1,234\",5\n", "row 2: x: the comma in \"1,234\" may mark decimals or thousands"},
		{2, "x;y\n0,5;1.234\n", "row 2: y: \"1.234\" has '.' where row 2 has ','"},
		{2, "x;y\n1.234,5;1\n", "thousands separators"},
		{1, "x,note\n1,\"open\n2,b\n3,\"c\"\n", "row 2: a quotation mark is not closed"},
		{1, "x,note\n1,\"open\n", "row 2: a quotation mark is not closed"},
		{1, "x\n" + strings.Repeat("1 ", maxLineLength), "row 2: the row is longer"},
		{1, strings.Repeat("1\n", 3*sampleLines) + "one\n", fmt.Sprintf("row %d: x", 3*sampleLines+1)},
	} {
		got, _, err := readAll(strings.NewReader(c.text), c.dims)
		if _, ok := errors.AsType[*Error](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.50q: got %v, %v; want an error with %q", c.text, got, err, c.want)
		}
	}
}

// A read that fails in the middle of a number must not give the digits so far as a point.
func TestStreamsUntilAFailedRead(t *testing.T) {
	const rows = 5 * sampleLines
	failure := errors.New("the disk is gone")
	r, err := NewReader(io.MultiReader(strings.NewReader(strings.Repeat("0.125\n", rows)+"0.1"),
		iotest.ErrReader(failure)), Wanted{Axes: []string{"x"}})
	if err != nil {
		t.Fatal(err)
	}
	point := make([]float64, 1)
	for want := 1; want <= rows; want++ {
		if row, err := r.Read(point); err != nil || row != want || point[0] != 0.125 {
			t.Fatalf("row %d: got %v at row %d, %v", want, point, row, err)
		}
	}
	if _, err := r.Read(point); !errors.Is(err, failure) {
		t.Errorf("got %v, %v; want the reader's error", point, err)
	}
}

func FuzzReader(f *testing.F) {
	for _, text := range []string{"x,y\n1,2\n", "sep=;\nT\n0,5;1;2\n", "# y x (m)\n1 \"2\"\n", "a,\"b\n\",1,2,3\n"} {
		f.Add(text, uint8(1))
	}
	f.Fuzz(func(t *testing.T, text string, dims uint8) {
		points, _, err := readAll(strings.NewReader(text), 1+int(dims%3))
		if _, ok := errors.AsType[*Error](err); !ok && len(points) == 0 {
			t.Fatalf("no points, and the error is %v", err)
		}
		for _, point := range points {
			for _, c := range point {
				if math.IsNaN(c) || math.IsInf(c, 0) {
					t.Fatalf("read %v", point)
				}
			}
		}
	})
}

func TestTheTimeIsToldFromATemperature(t *testing.T) {
	for text, fields := range map[string][]string{
		"T,x,t\n300,1,2\n":                {"u"},
		"Time (s);T [K];X\n2;300;1\n":     {"T"},
		"x,T\n1,2\n":                      {"u"},
		"t / min\tx\nmin\tmm\n2\t1\n2\t1": {"u"},
		"1 2\n":                           {"T"},
	} {
		point := make([]float64, 2)
		r, err := NewReader(strings.NewReader(text), Wanted{Axes: AxisNames(1, true), Fields: fields})
		if err == nil {
			_, err = r.Read(point)
		}
		if err != nil || point[0] != 1 || point[1] != 2 {
			t.Errorf("%q gives %v, %v", text, point, err)
		}
	}
	_, err := NewReader(strings.NewReader("x,T\n1,300\n"), Wanted{Axes: AxisNames(1, true), Fields: []string{"T"}})
	if err == nil || !strings.Contains(err.Error(), "no column t; the solution needs x and t") {
		t.Errorf("got %v", err)
	}
}

func TestOtherCellsPassThroughWhole(t *testing.T) {
	for row, want := range map[string][]string{
		`" a ",1," ""b"" "`: {" a ", ` "b" `},
		` a ,1,5""`:         {" a ", `5""`},
		` a , 1, " b " `:    {"a", " b "},
		`# 3,1`:             {"# 3", ""},
	} {
		r, err := NewReader(strings.NewReader("id,x,note\n"+row), Wanted{Axes: []string{"x"}})
		if err != nil {
			t.Fatal(err)
		}
		if _, err := r.Read(make([]float64, 1)); err != nil || !slices.Equal(r.Others(), want) {
			t.Errorf("%s gives %q, %v", row, r.Others(), err)
		}
	}
}
