package chart

import (
	"image/color"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Path is a line through points of a map.
type Path [][2]float64

// An Overlay is lines that are drawn over a map.
type Overlay struct {
	Paths []Path
	Pen   Pen
}

// A Pen is a way to draw them.
type Pen int

// The pens.
const (
	Hairline Pen = iota
	Stream
	Seam
	Outline
)

var pens = [...]draw.LineStyle{
	Hairline: {Color: color.White, Width: 0.4},
	Stream:   {Color: color.White, Width: 0.6},
	Seam:     {Color: ink, Width: 0.5},
	Outline:  {Color: ink, Width: 1},
}

func (o Overlay) draw(c draw.Canvas, x, y scale) {
	var all vg.Path // one stroke is many times faster than one for each path
	for _, path := range o.Paths {
		points := make([]vg.Point, len(path))
		for i, p := range path {
			points[i] = vg.Point{X: c.X(x.place(p[0])), Y: c.Y(y.place(p[1]))}
		}
		for _, line := range c.ClipLinesXY(points) {
			all.Move(line[0])
			for _, p := range line[1:] {
				all.Line(p)
			}
		}
	}
	c.SetLineStyle(pens[o.Pen])
	c.Stroke(all)
}

// A Mark points out the highest or the lowest place of a map.
type Mark struct {
	At   [2]float64
	High bool
}

// draw makes a red triangle that points up, or a blue one that points down.
func (m Mark) draw(c draw.Canvas, x, y scale) {
	at, up, shade := vg.Point{X: c.X(x.place(m.At[0])), Y: c.Y(y.place(m.At[1]))}, vg.Length(1), colors[Orange]
	if !m.High {
		up, shade = -1, colors[Blue]
	}
	corners := []vg.Point{
		{X: at.X, Y: at.Y + 5*up}, {X: at.X - 4.3, Y: at.Y - 2.5*up}, {X: at.X + 4.3, Y: at.Y - 2.5*up},
	}
	c.FillPolygon(shade, corners)
	c.StrokeLines(draw.LineStyle{Color: color.White, Width: 0.8}, append(corners, corners[0]))
}
