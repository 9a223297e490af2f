package chart

import (
	"bytes"
	"image"
	"image/color"
	"image/png"
	"math"
	"slices"
	"strconv"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func parse(t *testing.T, label string) float64 {
	t.Helper()
	v, err := strconv.ParseFloat(strings.ReplaceAll(label, "−", "-"), 64)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

// A tick's label, with the offset in the axis's label, must be the value at its place.
func TestTicksTellTheTruth(t *testing.T) {
	for _, c := range []struct {
		axis   Axis
		lo, hi float64
		label  string
	}{
		{Axis{}, -1, 1, "u"},
		{Axis{}, 0, 0.002, "u"},
		{Axis{}, 0, 5e3, "u"},
		{Axis{}, -3e-13, 1e-13, "u"},
		{Axis{}, 290, 350, "u"},
		{Axis{}, 300, 300 + 1e-7, "u − 300"},
		{Axis{}, -273.15 - 1e-5, -273.15 + 1e-5, "u + 273.15"},
		{Axis{}, 300, 300, "u"},
		{Axis{}, 0, 0, "u"},
		{Axis{}, -9e299, 9e299, "u"},
		{Axis{Integer: true}, 0, 0, "u"},
		{Axis{Integer: true}, 0, 2, "u"},
		{Axis{Log: true}, 1e-28, 1e3, "u"},
		{Axis{Log: true}, 0.21, 0.23, "u"},
		{Axis{Log: true}, 1.1, 9, "u"},
		{Axis{Log: true}, 5, 5, "u"},
		{Axis{Log: true}, 1e-300, 1e299, "u"},
	} {
		c.axis.Label = "u"
		s := c.axis.fit(0, 7, []float64{c.lo, math.NaN(), c.hi, math.Inf(1)})
		if s.label != c.label || len(s.ticks) < 2 || len(s.ticks) > 10 || s.place(c.lo) < 0 || s.place(c.hi) > 1 {
			t.Errorf("%v to %v: got %+v", c.lo, c.hi, s)
		}
		var offset float64
		if words := strings.Fields(s.label); len(words) == 3 {
			offset = -parse(t, words[1]+words[2])
		}
		for _, tick := range s.ticks {
			v := parse(t, tick.Label)
			if math.Abs(s.place(offset+v)-tick.Value) > 1e-4 ||
				len([]rune(tick.Label)) > 8 || c.axis.Integer && v != math.Round(v) {
				t.Errorf("%v to %v: %q is at %v on %q", c.lo, c.hi, tick.Label, tick.Value, s.label)
			}
		}
	}
}

func TestMapPutsValuesWhereTheyBelong(t *testing.T) {
	m := Map{Xs: []float64{0, 0.01, 0.1, 2}, Ys: []float64{-1, 0.9, 1}}
	f := func(x, y float64) float64 { return x + 3*y + x*y }
	for _, y := range m.Ys {
		for _, x := range m.Xs {
			m.Values = append(m.Values, f(x, y))
		}
	}
	m.Colors = Rising(Axis{}, m.Values)
	size := vg.Point{X: 20, Y: 10}
	x, y := m.scales(size)
	img := m.paint(m.raster(x, y, image.Pt(40, 20)))
	for _, p := range []image.Point{{0, 0}, {39, 0}, {0, 19}, {39, 19}, {13, 7}} {
		want := m.Colors.of(f((float64(p.X)+0.5)/20, 1-(float64(p.Y)+0.5)/10))
		if got := img.At(p.X, p.Y); got != want {
			t.Errorf("pixel %v is %v, want %v", p, got, want)
		}
	}
}

func TestSignedColorsAreCentredOnZero(t *testing.T) {
	k := Signed("", []float64{-1, 4, math.NaN()})
	if below, above := k.of(-1), k.of(1); k.scale.place(0) != 0.5 || below.B <= below.R || above.R <= above.B {
		t.Errorf("zero is at %v, between %v and %v", k.scale.place(0), below, above)
	}
}

func TestOnlyWhatCanBeShownIsDrawn(t *testing.T) {
	nan := math.NaN()
	for _, c := range []struct {
		y     []float64
		drawn bool
	}{
		{nil, false},
		{[]float64{0, -1, nan}, false},
		{[]float64{math.Inf(1), 1e308, 0}, false},
		{[]float64{0, 1e-5, nan}, true},
		{[]float64{1, 1e-200, 1e200}, true},
	} {
		series := Series{X: []float64{1, 2, 3}[:len(c.y)], Y: c.y, Color: Orange}
		values := []float64{nan, nan, nan, nan}
		data, err := Figure{{
			Lines{Y: Axis{Log: true}, Series: []Series{series}},
			Map{
				Xs: []float64{0, 1e-3}, Ys: []float64{0, 1e3}, Values: values, Colors: Rising(Axis{}, values),
				Bar: true,
			},
		}}.Draw()
		if err != nil {
			t.Fatal(err)
		}
		img, err := png.Decode(bytes.NewReader(data.PNG))
		if err != nil {
			t.Fatal(err)
		}
		orange := colors[Orange].(color.RGBA)
		if drawn := bytes.Contains(img.(*image.RGBA).Pix,
			slices.Repeat([]byte{orange.R, orange.G, orange.B, orange.A}, 2)); drawn != c.drawn {
			t.Errorf("%v: drawn is %v", c.y, drawn)
		}
	}
}

func TestMapsFollowTheirRegions(t *testing.T) {
	nan := math.NaN()
	m := Map{
		Xs: []float64{-1, 1}, Ys: []float64{-1, 1}, Values: []float64{nan, nan, nan, nan},
		Colors: Rising(Axis{}, []float64{-1, 1}), Contours: true,
		Regions: NewRegions(func(x, y float64) int { return int(math.Floor(0.25 - (x*x+y*y)/2)) }),
		Exact:   func(xs, _ []float64) []float64 { return xs },
	}
	size := vg.Point{X: 100, Y: 100}
	x, y := m.scales(size)
	r := m.raster(x, y, image.Pt(200, 200))
	outline := slices.Concat(r.mask.lines[1].Paths...)
	if len(outline) < 500 || slices.ContainsFunc(outline,
		func(p [2]float64) bool { return math.Abs(math.Hypot(p[0], p[1])-math.Sqrt(0.5)) > 1e-3 }) {
		t.Errorf("the outline of %d points is no circle", len(outline))
	}
	levels := m.Colors.levels()
	for i := range r.width {
		k, at := r.width*r.height/2+i, r.point(float64(i), 0)[0]
		inside := math.Abs(at) < math.Sqrt(0.5)
		if onLine := inside && math.Abs(math.Remainder(at, levels.step)) < 0.01; inside != (r.values[k] == at) ||
			onLine != (r.contour(k, levels) > 0) {
			t.Errorf("at x = %v the value is %v, and a contour covers %v", at, r.values[k], r.contour(k, levels))
		}
	}
}

// The pixels of a picture must be where its area says, and maps of one plane must look for its regions once.
func TestMapsShareTheirRegionsAndLandInTheirArea(t *testing.T) {
	calls, values := 0, []float64{0, 0, 1, 1}
	m := Map{Xs: []float64{0, 1}, Ys: []float64{0, 1}, Values: values, Colors: Rising(Axis{}, values)}
	m.Regions = NewRegions(func(_, _ float64) int { calls++; return 0 })
	Figure{{m}}.render(slideDPI)
	first := calls
	img, areas := Figure{{m}}.render(slideDPI)
	if first == 0 || calls != first {
		t.Errorf("the first map asks for %d regions, and the second for %d", first, calls-first)
	}
	size, a := img.Bounds().Size(), areas[0]
	for _, up := range []float64{0.1, 0.5, 0.9} {
		x, y := int((a.Left+a.Right)/2*float64(size.X)), int((a.Bottom+up*(a.Top-a.Bottom))*float64(size.Y))
		shade := slices.Index(m.Colors.table[:], img.At(x, y).(color.RGBA))
		if !(math.Abs(float64(shade)-up*shades) <= 2) {
			t.Errorf("at a height of %v the shade is %d", up, shade)
		}
	}
}
