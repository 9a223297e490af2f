// Package chart draws curves and colour maps with gonum/plot. It takes any
// numbers: those that an axis cannot show, such as NaN or a zero on a
// logarithmic axis, leave a gap.
package chart

import (
	"bytes"
	"image/color"
	"image/png"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// Lengths are in points, and a point is two pixels.
const (
	dpi         = 144
	figureWidth = 760
	margin      = 8
	lineHeight  = 15
	titleHeight = 18
)

var (
	ink   = color.Gray{Y: 0x22}
	muted = color.Gray{Y: 0x70}
	faint = color.Gray{Y: 0xe6}
)

// A Panel is a [Lines] or a [Map].
type Panel interface {
	draw(c draw.Canvas)
	// aside is the width that the panel needs beside its plot.
	aside() vg.Length
	// height is what suits a plot of that width.
	height(width vg.Length) vg.Length
}

// A Figure is rows of panels.
type Figure [][]Panel

// PNG draws the figure, 1,520 pixels wide.
func (f Figure) PNG() ([]byte, error) {
	widths, heights := make([]vg.Length, len(f)), make([]vg.Length, len(f))
	var top vg.Length
	for i, row := range f {
		widths[i] = figureWidth
		for _, p := range row {
			widths[i] -= p.aside()
		}
		widths[i] /= vg.Length(len(row))
		for _, p := range row {
			heights[i] = max(heights[i], p.height(widths[i]))
		}
		top += heights[i]
	}
	canvas := vgimg.NewWith(vgimg.UseWH(figureWidth, top), vgimg.UseDPI(dpi))
	for i, row := range f {
		var left vg.Length
		for _, p := range row {
			right := left + widths[i] + p.aside()
			p.draw(draw.Canvas{Canvas: canvas, Rectangle: vg.Rectangle{
				Min: vg.Point{X: left + margin, Y: top - heights[i] + margin},
				Max: vg.Point{X: right - margin, Y: top - margin},
			}})
			left = right
		}
		top -= heights[i]
	}
	var out bytes.Buffer
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, canvas.Image())
	return out.Bytes(), err
}

func sans(size vg.Length) font.Font {
	return font.Font{Typeface: "Liberation", Variant: "Sans", Size: size}
}

// lettering returns a style for text that starts at a point and is centred on its height.
func lettering(size vg.Length) text.Style {
	return text.Style{Color: ink, Font: sans(size), YAlign: draw.YCenter, Handler: plot.DefaultTextHandler}
}

// heading writes a title at the top of c and returns the rest.
func heading(c draw.Canvas, title string) draw.Canvas {
	style := lettering(12)
	style.XAlign = draw.XCenter
	c.FillText(style, vg.Point{X: c.Center().X, Y: c.Max.Y - 4}, title)
	return draw.Crop(c, 0, 0, 0, -titleHeight)
}

// newPlot returns a plot of the unit square that is labelled as x and y say.
// The scales place the data, since gonum's own fail on extreme ranges.
func newPlot(x, y scale) *plot.Plot {
	p := plot.New()
	p.BackgroundColor = nil
	for axis, s := range map[*plot.Axis]scale{&p.X: x, &p.Y: y} {
		axis.Min, axis.Max, axis.Padding = 0, 1, 0
		axis.Label.Text, axis.Label.Padding, axis.Label.TextStyle.Font = s.label, 4, sans(11)
		axis.Tick.Marker, axis.Tick.Length, axis.Tick.Label.Font = plot.ConstantTicks(slices.Clone(s.ticks)), 4, sans(10)
	}
	return p
}

// painter is a function that draws on the unit square of a plot.
type painter func(c draw.Canvas)

func (f painter) Plot(c draw.Canvas, _ *plot.Plot) { f(c) }

// sayEmpty marks a plot that has nothing in it.
func sayEmpty(c draw.Canvas) {
	style := lettering(11)
	style.Color, style.XAlign = muted, draw.XCenter
	c.FillText(style, c.Center(), "no values to show")
}
