package chart

import (
	"image"
	"image/color"
	"math"
	"sync"

	"gonum.org/v1/plot/palette"
	"gonum.org/v1/plot/palette/moreland"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Colors turn values into colours. Maps that share them can be compared by eye.
type Colors struct {
	axis  Axis
	scale scale
	table *[shades]color.RGBA
}

const shades = 256

// missing is the colour of a value that cannot be shown.
var missing = color.RGBA{0xf4, 0xf4, 0xf4, 0xff}

var (
	rising = sync.OnceValue(func() *[shades]color.RGBA {
		m, err := moreland.NewLuminance([]color.Color{ // points of viridis
			color.RGBA{0x44, 0x01, 0x54, 0xff}, color.RGBA{0x3b, 0x52, 0x8b, 0xff}, color.RGBA{0x21, 0x91, 0x8c, 0xff},
			color.RGBA{0x5e, 0xc9, 0x62, 0xff}, color.RGBA{0xfd, 0xe7, 0x25, 0xff},
		})
		if err != nil {
			panic(err)
		}
		return tabulate(m)
	})
	diverging = sync.OnceValue(func() *[shades]color.RGBA { return tabulate(moreland.SmoothBlueRed()) })
)

func tabulate(m palette.ColorMap) *[shades]color.RGBA {
	m.SetMin(0)
	m.SetMax(shades)
	var table [shades]color.RGBA
	for i := range table {
		c, err := m.At(float64(i) + 0.5)
		if err != nil {
			panic(err)
		}
		table[i] = color.RGBAModel.Convert(c).(color.RGBA)
	}
	return &table
}

// Rising returns colours that go from dark to light over the range of the data.
func Rising(axis Axis, data ...[]float64) *Colors {
	return &Colors{axis, axis.fit(0, 7, data...), rising()}
}

// Signed returns colours that are grey at zero, blue below it and red above.
func Signed(label string, data ...[]float64) *Colors {
	axis := Axis{Label: label}
	var size float64
	for _, values := range data {
		for _, v := range values {
			if axis.shows(v) {
				size = max(size, math.Abs(v))
			}
		}
	}
	return &Colors{axis, axis.fit(0, 7, []float64{-size, size}), diverging()}
}

func (k *Colors) of(v float64) color.RGBA {
	if !k.axis.shows(v) {
		return missing
	}
	return k.table[int(min(max(shades*k.scale.place(v), 0), shades-1))]
}

// levels are the values first + k·step between lo and hi.
type levels struct{ first, step, lo, hi float64 }

// levels returns those of contour lines. There are none at the very ends of the range, which boundaries often have.
func (k *Colors) levels() levels {
	ticks := k.scale.ticks
	if len(ticks) < 2 {
		return levels{}
	}
	first := k.scale.value(ticks[0].Value)
	return levels{first, (k.scale.value(ticks[1].Value) - first) / 2, k.scale.value(0.01), k.scale.value(0.99)}
}

// drawBar draws the colour bar at the left of c, with its ticks and its label.
func (k *Colors) drawBar(c draw.Canvas) {
	const thickness = 11
	img := image.NewRGBA(image.Rect(0, 0, 2*thickness, shades))
	for i, shade := range k.table {
		for x := range 2 * thickness {
			img.SetRGBA(x, shades-1-i, shade)
		}
	}
	edge := c.Min.X + thickness
	c.DrawImage(vg.Rectangle{Min: c.Min, Max: vg.Point{X: edge, Y: c.Max.Y}}, img)
	style := lettering(10)
	var widest vg.Length
	for _, t := range k.scale.ticks {
		y := c.Y(t.Value)
		c.StrokeLine2(draw.LineStyle{Color: ink, Width: 0.5}, edge, y, edge+3, y)
		c.FillText(style, vg.Point{X: edge + 5, Y: y + 1.5}, t.Label)
		widest = max(widest, style.Width(t.Label))
	}
	style = lettering(11)
	style.XAlign, style.Rotation = draw.XCenter, math.Pi/2
	c.FillText(style, vg.Point{X: edge + widest + 14, Y: c.Center().Y}, k.scale.label)
}
