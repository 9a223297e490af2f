package chart

import (
	"image"
	"image/color"
	"math"
	"slices"
)

// A pixelGrid is the centres of a map's pixels, by rows from the bottom.
type pixelGrid struct {
	x, y          scale
	width, height int
}

// A raster is a map's values at its pixels.
type raster struct {
	pixelGrid
	values []float64
	mask   *mask // nil if the map has no regions
}

// point returns the coordinates of a place that is given in pixels.
func (r pixelGrid) point(i, j float64) [2]float64 {
	return [2]float64{r.x.value((i + 0.5) / float64(r.width)), r.y.value((j + 0.5) / float64(r.height))}
}

func (m Map) raster(x, y scale, size image.Point) *raster {
	columns, rows := m.locate(x, m.Xs, size.X), m.locate(y, m.Ys, size.Y)
	r := &raster{pixelGrid: pixelGrid{x, y, size.X, size.Y}, values: make([]float64, 0, size.X*size.Y)}
	for _, row := range rows {
		below, above := m.Values[row.before*len(m.Xs):], m.Values[row.after*len(m.Xs):]
		for _, column := range columns {
			r.values = append(r.values,
				row.mix(column.mix(below[column.before], below[column.after]),
					column.mix(above[column.before], above[column.after])))
		}
	}
	if m.Regions != nil {
		r.mask = m.Regions.on(r.pixelGrid)
		m.followMask(r)
	}
	return r
}

// followMask makes the pixels with a value just those that are in a region.
func (m Map) followMask(r *raster) {
	var lacking []int
	var xs, ys []float64
	for k, v := range r.values {
		if r.mask.regions[k] < 0 {
			r.values[k] = math.NaN()
		} else if math.IsNaN(v) {
			p := r.point(float64(k%r.width), float64(k/r.width))
			lacking, xs, ys = append(lacking, k), append(xs, p[0]), append(ys, p[1])
		}
	}
	if m.Exact != nil {
		for i, v := range m.Exact(xs, ys) {
			r.values[lacking[i]] = v
		}
	}
}

func (m Map) paint(r *raster) image.Image {
	img, levels := image.NewRGBA(image.Rect(0, 0, r.width, r.height)), m.Colors.levels()
	for k, v := range r.values {
		shade := m.Colors.of(v)
		if r.mask != nil && r.mask.regions[k] < 0 {
			shade = color.RGBA{0xff, 0xff, 0xff, 0xff}
		} else if m.Contours {
			shade = lightened(shade, r.contour(k, levels))
		}
		img.SetRGBA(k%r.width, r.height-1-k/r.width, shade)
	}
	return img
}

// contour returns how much of a pixel a contour line covers.
func (r *raster) contour(k int, l levels) float64 {
	const closest = 4 // pixels; lines any closer would hide the colours
	slope := func(index, length, stride int) float64 {
		if index+1 < length && !math.IsNaN(r.values[k+stride]) {
			return r.values[k+stride] - r.values[k]
		}
		return r.values[k] - r.values[k-stride*min(index, 1)]
	}
	v := r.values[k]
	across, up := slope(k%r.width, r.width, 1), slope(k/r.width, r.height, r.width)
	off := v - l.first - l.step*math.Round((v-l.first)/l.step)
	if !(math.Abs(off) < math.Abs(across)+math.Abs(up)) { // Most pixels are far from a line.
		return 0
	}
	steepness := math.Hypot(across, up)
	const flat = 1e-4 // of a step for each pixel: where u rests on a level, its noise would be drawn
	if level := v - off; !(closest*steepness < l.step && steepness > flat*l.step && l.lo < level && level < l.hi) {
		return 0
	}
	return max(0, 1-math.Abs(off)/steepness)
}

func lightened(c color.RGBA, cover float64) color.RGBA {
	const opacity = 0.6 // so that the colour still shows under a line
	mix := func(v uint8) uint8 { return v + uint8(opacity*cover*float64(0xff-v)) }
	return color.RGBA{mix(c.R), mix(c.G), mix(c.B), c.A}
}

// A position lies between two points of an axis, the fraction t of the way.
type position struct {
	before, after int
	t             float64
}

func (p position) mix(before, after float64) float64 { return before + p.t*(after-before) }

// locate returns the position among the points of each pixel of a row or a column.
func (m Map) locate(s scale, points []float64, length int) []position {
	pixels := make([]position, length)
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
