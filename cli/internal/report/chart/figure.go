// Package chart draws curves and colour maps with gonum/plot. It takes any
// numbers: those that an axis cannot show, such as NaN or a zero on a
// logarithmic axis, leave a gap.
package chart

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"image/png"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// The resolutions. A picture is sharp on a dense screen, and a slide has about the pixels of the page's width.
const pictureDPI, slideDPI = 144, 96

// Lengths are in points.
const (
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
	// draw returns where its values are, if it has any.
	draw(c draw.Canvas) *Area
	// aside is the width that the panel needs beside its plot.
	aside() vg.Length
	// height is what suits a plot of that width.
	height(width vg.Length) vg.Length
	// relabelled returns it with all of its texts replaced.
	relabelled(replace func(string) string) Panel
}

// Blank is a panel that takes the room of a map with a colour bar.
type Blank struct{}

func (Blank) draw(draw.Canvas) *Area     { return nil }
func (Blank) aside() vg.Length           { return barWidth }
func (Blank) height(vg.Length) vg.Length { return 0 }

// A Figure is rows of panels.
type Figure [][]Panel

// An Area is a rectangle of a picture that shows a function of x, or of x and y.
type Area struct {
	Title  string
	Labels [3]string  // of x, of y if there is one, and of the values
	X, Y   [2]float64 // at its ends
	// Values has one for each pixel, in rows of Width from the bottom. A curve has one row.
	Values []float64
	Width  int
	// Left, Right, Top and Bottom are shares of the picture, from its top left corner.
	Left, Right, Top, Bottom float64

	at vg.Rectangle
}

// A Picture is a figure that has been drawn.
type Picture struct {
	PNG   []byte
	Areas []*Area
}

// Draw draws the figure, 1,520 pixels wide.
func (f Figure) Draw() (Picture, error) {
	var out bytes.Buffer
	img, areas := f.render(pictureDPI)
	err := (&png.Encoder{CompressionLevel: png.BestSpeed}).Encode(&out, img)
	return Picture{out.Bytes(), areas}, err
}

// JPEG draws it at a lower resolution and in a fraction of the bytes, as one of many.
func (f Figure) JPEG() ([]byte, error) {
	var out bytes.Buffer
	img, _ := f.render(slideDPI)
	err := jpeg.Encode(&out, img, nil)
	return out.Bytes(), err
}

func (f Figure) render(dpi int) (image.Image, []*Area) {
	var areas []*Area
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
	height, all := top, canvas{vgimg.NewWith(vgimg.UseWH(figureWidth, top), vgimg.UseDPI(dpi))}
	for i, row := range f {
		var left vg.Length
		for _, p := range row {
			right := left + widths[i] + p.aside()
			a := p.draw(draw.Canvas{Canvas: all, Rectangle: vg.Rectangle{
				Min: vg.Point{X: left + margin, Y: top - heights[i] + margin},
				Max: vg.Point{X: right - margin, Y: top - margin},
			}})
			left = right
			if a != nil {
				a.Left = float64(a.at.Min.X / figureWidth)
				a.Right = float64(a.at.Max.X / figureWidth)
				a.Top = float64(1 - a.at.Max.Y/height)
				a.Bottom = float64(1 - a.at.Min.Y/height)
				areas = append(areas, a)
			}
		}
		top -= heights[i]
	}
	return all.Image(), areas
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
		axis.Tick.Marker = plot.ConstantTicks(slices.Clone(s.ticks))
		axis.Tick.Length = 4
		axis.Tick.Label.Font = sans(10)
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
