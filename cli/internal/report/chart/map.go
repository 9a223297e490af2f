package chart

import (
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
	// Aspect, if it is not 0, is its height over its width, for axes of different units.
	Aspect float64
	// Blocks gives each value a block of one colour, in a square panel, in place of interpolating.
	Blocks   bool
	Contours bool // draw a line at each tick of the colour bar, and between them
	Overlays []Overlay
	Marks    []Mark
	Regions  *Regions // nil if all is one
	// Values that are missing leave pixels near them without one. Exact, if it is set, gives those theirs.
	Exact func(xs, ys []float64) []float64
}

const (
	// A longer box would be too thin a strip to read.
	maxStretch       = 3.0
	maxShapedStretch = 8.0 // where circles should stay round
	barWidth         = 78
	// maxMapHeight lets a map and its caption fit on a screen.
	maxMapHeight = 340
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
	return min((width-framingX)*m.aspect(), maxMapHeight) + framingY
}

// aspect is the height of the picture over its width.
func (m Map) aspect() vg.Length {
	if m.Blocks {
		return 1
	}
	if m.Aspect > 0 {
		return vg.Length(m.Aspect)
	}
	ratio := (m.Ys[len(m.Ys)-1] - m.Ys[0]) / (m.Xs[len(m.Xs)-1] - m.Xs[0])
	most := maxStretch
	if m.Regions != nil {
		most = maxShapedStretch
	}
	return vg.Length(min(max(ratio, 1/most), most))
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

func (m Map) draw(c draw.Canvas) (area *Area) {
	c = draw.Crop(c, 0, -m.aside(), 0, 0)
	room := newPlot(m.scales(c.Size())).DataCanvas(draw.Crop(c, 0, 0, 0, -titleHeight)).Size()
	size := vg.Point{X: min(room.X, room.Y/m.aspect()), Y: min(room.Y, room.X*m.aspect())}
	spare := room.Sub(size)
	c = heading(draw.Crop(c, spare.X/2, -spare.X/2, spare.Y/2, -spare.Y/2), m.Title)

	x, y := m.scales(size)
	p := newPlot(x, y)
	p.Add(painter(func(data draw.Canvas) {
		r := m.raster(x, y, pixelsOf(data))
		data.DrawImage(data.Rectangle, m.paint(r))
		area = &Area{
			Title: m.Title, Labels: [3]string{m.X.Label, m.Y.Label, m.Colors.axis.Label}, X: x.ends(), Y: y.ends(),
			Width: r.width, Values: r.values, at: data.Rectangle,
		}
		if !slices.ContainsFunc(m.Values, m.Colors.axis.shows) {
			sayEmpty(data)
		}
		overlays := m.Overlays
		if r.mask != nil {
			overlays = slices.Concat(overlays, r.mask.lines)
		}
		for _, o := range overlays {
			o.draw(data, x, y)
		}
		for _, mark := range m.Marks {
			mark.draw(data, x, y)
		}
		if m.Bar {
			data.Min.X, data.Max.X = c.Max.X+8, c.Max.X+barWidth
			m.Colors.drawBar(data)
		}
	}))
	p.Draw(c)
	return area
}
