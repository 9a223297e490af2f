package chart

import (
	"image"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// A Map is a panel that shows values on a rectilinear grid as colours. It keeps
// the grid's proportions, up to [maxStretch].
type Map struct {
	Title  string
	X, Y   Axis
	Xs, Ys []float64 // rising
	Values []float64 // Values[j*len(Xs)+i] is at (Xs[i], Ys[j])
	Colors *Colors
	Bar    bool // draw the colour bar
	// Blocks gives each value a block of one colour, in a square panel, in place of interpolating.
	Blocks   bool
	Overlays []Overlay
}

const (
	maxStretch = 3.0
	barWidth   = 78
	// Roughly what the labels, the title and the margins take from a panel.
	framingX, framingY = 65, 65
)

func (m Map) aside() vg.Length {
	if m.Bar {
		return barWidth
	}
	return 0
}

func (m Map) height(width vg.Length) vg.Length {
	return min((width-framingX)*m.aspect(), 340) + framingY
}

// aspect is the height of the picture over its width.
func (m Map) aspect() vg.Length {
	if m.Blocks {
		return 1
	}
	ratio := (m.Ys[len(m.Ys)-1] - m.Ys[0]) / (m.Xs[len(m.Xs)-1] - m.Xs[0])
	return vg.Length(min(max(ratio, 1/maxStretch), maxStretch))
}

func (m Map) scales(size vg.Point) (x, y scale) {
	pad := func(points []float64) float64 {
		if !m.Blocks {
			return 0
		}
		return 0.5 / float64(max(len(points)-1, 1))
	}
	return m.X.fit(pad(m.Xs), ticksAcross(size.X), m.Xs), m.Y.fit(pad(m.Ys), min(ticksAcross(2*size.Y), 7), m.Ys)
}

func (m Map) draw(c draw.Canvas) {
	c = draw.Crop(c, 0, -m.aside(), 0, 0)
	room := newPlot(m.scales(c.Size())).DataCanvas(draw.Crop(c, 0, 0, 0, -titleHeight)).Size()
	size := vg.Point{X: min(room.X, room.Y/m.aspect()), Y: min(room.Y, room.X*m.aspect())}
	spare := room.Sub(size)
	c = heading(draw.Crop(c, spare.X/2, -spare.X/2, spare.Y/2, -spare.Y/2), m.Title)

	x, y := m.scales(size)
	p := newPlot(x, y)
	p.Add(painter(func(data draw.Canvas) {
		data.DrawImage(data.Rectangle, m.raster(x, y, data.Size()))
		if !slices.ContainsFunc(m.Values, m.Colors.axis.shows) {
			sayEmpty(data)
		}
		for _, o := range m.Overlays {
			o.draw(data, x, y)
		}
		if m.Bar {
			data.Min.X, data.Max.X = c.Max.X+8, c.Max.X+barWidth
			m.Colors.drawBar(data)
		}
	}))
	p.Draw(c)
}

// raster colours each pixel by the value at its centre.
func (m Map) raster(x, y scale, size vg.Point) image.Image {
	columns, rows := m.locate(x, m.Xs, size.X), m.locate(y, m.Ys, size.Y)
	img := image.NewRGBA(image.Rect(0, 0, len(columns), len(rows)))
	for j, row := range rows {
		below, above := m.Values[row.before*len(m.Xs):], m.Values[row.after*len(m.Xs):]
		for i, column := range columns {
			v := row.mix(column.mix(below[column.before], below[column.after]), column.mix(above[column.before], above[column.after]))
			img.SetRGBA(i, len(rows)-1-j, m.Colors.of(v))
		}
	}
	return img
}

// A position lies between two points of an axis, the fraction t of the way.
type position struct {
	before, after int
	t             float64
}

func (p position) mix(before, after float64) float64 { return before + p.t*(after-before) }

// locate returns the position among the points of each pixel along a length.
func (m Map) locate(s scale, points []float64, length vg.Length) []position {
	pixels := make([]position, max(int(math.Round(length.Dots(dpi))), 1))
	for k := range pixels {
		at := (float64(k) + 0.5) / float64(len(pixels))
		i, _ := slices.BinarySearch(points, s.value(at))
		p := position{before: max(i-1, 0), after: min(i, len(points)-1)}
		if p.before < p.after {
			from, to := s.place(points[p.before]), s.place(points[p.after])
			p.t = (at - from) / (to - from)
		}
		if m.Blocks {
			nearest := p.before + int(math.Round(p.t))
			p = position{before: nearest, after: nearest}
		}
		pixels[k] = p
	}
	return pixels
}
