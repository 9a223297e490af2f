package chart

import (
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lines is a panel of curves, with a legend above them.
type Lines struct {
	Title  string
	X, Y   Axis
	Series []Series
	Rules  []Rule
}

// A Series is a curve through the points (X[i], Y[i]). One without a name is not in the legend.
type Series struct {
	Name  string
	X, Y  []float64
	Color Color
	Style Style
}

// A Rule is a dashed line across the panel.
type Rule struct {
	Name       string
	At         float64
	Horizontal bool
}

// A Color is one of a few that the colour-blind can tell apart. They repeat after the last.
type Color int

// The colours.
const (
	Blue Color = iota
	Orange
	Green
	Purple
	Black
)

var colors = [...]color.Color{
	Blue:   color.RGBA{0x00, 0x72, 0xb2, 0xff},
	Orange: color.RGBA{0xd5, 0x5e, 0x00, 0xff},
	Green:  color.RGBA{0x00, 0x9e, 0x73, 0xff},
	Purple: color.RGBA{0xcc, 0x79, 0xa7, 0xff},
	Black:  ink,
}

// A Style is a way to draw a series.
type Style int

// The styles.
const (
	Solid Style = iota
	Dashed
	Marked // a line with a dot at each point
	Dots
	Rings
)

func (Lines) aside() vg.Length { return 0 }

func (Lines) height(vg.Length) vg.Length { return 290 }

func (l Lines) draw(c draw.Canvas) (area *Area) {
	x, y, empty := l.scales(c.Size().X)
	c = l.drawLegend(heading(c, l.Title))
	p := newPlot(x, y)
	p.Add(painter(func(c draw.Canvas) {
		if empty {
			sayEmpty(c)
			return
		}
		area = l.area(x, c)
		grid := draw.LineStyle{Color: faint, Width: 0.5}
		for _, t := range x.ticks {
			c.StrokeLine2(grid, c.X(t.Value), c.Min.Y, c.X(t.Value), c.Max.Y)
		}
		for _, t := range y.ticks {
			c.StrokeLine2(grid, c.Min.X, c.Y(t.Value), c.Max.X, c.Y(t.Value))
		}
		for _, r := range l.Rules {
			if r.Horizontal && l.Y.shows(r.At) {
				c.StrokeLine2(ruleStyle, c.Min.X, c.Y(y.place(r.At)), c.Max.X, c.Y(y.place(r.At)))
			} else if !r.Horizontal && l.X.shows(r.At) {
				c.StrokeLine2(ruleStyle, c.X(x.place(r.At)), c.Min.Y, c.X(x.place(r.At)), c.Max.Y)
			}
		}
		for _, s := range l.Series {
			var run []vg.Point
			for i := range s.X {
				if l.shows(s, i) {
					run = append(run, vg.Point{X: c.X(x.place(s.X[i])), Y: c.Y(y.place(s.Y[i]))})
				} else {
					s.stroke(c, run)
					run = nil
				}
			}
			s.stroke(c, run)
		}
	}))
	p.Draw(c)
	return area
}

// area returns the values of the first series at each column of pixels, or nil if it is no function of x.
func (l Lines) area(x scale, c draw.Canvas) *Area {
	s := l.Series[0]
	if len(s.X) == 0 || !slices.IsSorted(s.X) {
		return nil
	}
	a := &Area{Title: l.Title, Labels: [3]string{l.X.Label, "", l.Y.Label}, X: x.ends(), at: c.Rectangle}
	for _, p := range (Map{}).locate(x, s.X, pixelsOf(c).X) {
		v := p.mix(s.Y[p.before], s.Y[p.after])
		if p.before == p.after {
			v = math.NaN()
		}
		a.Values = append(a.Values, v)
	}
	a.Width = len(a.Values)
	return a
}

var ruleStyle = draw.LineStyle{Color: muted, Width: 1, Dashes: []vg.Length{2, 2}}

func (l Lines) shows(s Series, i int) bool { return l.X.shows(s.X[i]) && l.Y.shows(s.Y[i]) }

// scales fits the axes to the points that can be shown, and reports whether there are none.
func (l Lines) scales(width vg.Length) (x, y scale, empty bool) {
	var xs, ys []float64
	for _, s := range l.Series {
		for i := range s.X {
			if l.shows(s, i) {
				xs, ys = append(xs, s.X[i]), append(ys, s.Y[i])
			}
		}
	}
	if len(xs) == 0 {
		return scale{label: l.X.Label}, scale{label: l.Y.Label}, true
	}
	for _, r := range l.Rules {
		if r.Horizontal {
			ys = append(ys, r.At)
		} else {
			xs = append(xs, r.At)
		}
	}
	return l.X.fit(0.02, ticksAcross(width), xs), l.Y.fit(0.04, 7, ys), false
}

// ticksAcross is how many labels fit side by side in a panel.
func ticksAcross(width vg.Length) int { return min(max(int(width/48), 3), 10) }

// stroke draws an unbroken run of points. One alone is a dot, or it would not be seen.
func (s Series) stroke(c draw.Canvas, run []vg.Point) {
	shade := colors[int(s.Color)%len(colors)]
	if s.Style < Dots {
		line := draw.LineStyle{Color: shade, Width: 1.4}
		if s.Style == Dashed {
			line.Dashes = []vg.Length{5, 3}
		}
		c.StrokeLines(line, run)
	}
	if s.Style < Marked && len(run) > 1 {
		return
	}
	const crowded = 150 // points, beyond which dots of the usual size would merge
	glyph := draw.GlyphStyle{Color: shade, Radius: 2.2, Shape: draw.CircleGlyph{}}
	if s.Style == Rings {
		glyph.Radius, glyph.Shape = 4.5, draw.RingGlyph{}
	} else if len(s.X) > crowded {
		glyph.Radius = 1.3
	}
	for _, at := range run {
		c.DrawGlyphNoClip(glyph, at)
	}
}

// drawLegend fills lines at the top of c with the names, and returns the rest.
func (l Lines) drawLegend(c draw.Canvas) draw.Canvas {
	const indent, sample, gap = 40, 18, 4
	style := lettering(10)
	at := vg.Point{X: c.Min.X + indent, Y: c.Max.Y - 4}
	entry := func(name string) (from, to vg.Point) {
		width := sample + gap + style.Width(name)
		if at.X+width > c.Max.X {
			at = vg.Point{X: c.Min.X + indent, Y: at.Y - lineHeight}
		}
		c.FillText(style, at.Add(vg.Point{X: sample + gap, Y: 1.5}), name)
		from, at.X = at, at.X+width+3*gap
		return from, from.Add(vg.Point{X: sample})
	}
	for _, s := range l.Series {
		if s.Name == "" {
			continue
		}
		from, to := entry(s.Name)
		if s.Style < Dots {
			Series{Color: s.Color, Style: s.Style % Marked}.stroke(c, []vg.Point{from, to})
		}
		if s.Style >= Marked {
			Series{Color: s.Color, Style: s.Style}.stroke(c, []vg.Point{from.Add(to).Scale(0.5)})
		}
	}
	for _, r := range l.Rules {
		if r.Name != "" {
			from, to := entry(r.Name)
			c.StrokeLines(ruleStyle, []vg.Point{from, to})
		}
	}
	c.Max.Y = at.Y - lineHeight/2 - 2
	return c
}
