package chart

import (
	"image"
	"image/color"
	"math"
	"slices"

	"gonum.org/v1/plot/vg"
)

// A raster is a map's values and regions at the centres of its pixels, by rows from the bottom.
type raster struct {
	x, y          scale
	width, height int
	values        []float64
	regions       []int
}

// point returns the coordinates of a place that is given in pixels.
func (r *raster) point(i, j float64) [2]float64 {
	return [2]float64{r.x.value((i + 0.5) / float64(r.width)), r.y.value((j + 0.5) / float64(r.height))}
}

func (m Map) raster(x, y scale, size vg.Point) *raster {
	columns, rows := m.locate(x, m.Xs, size.X), m.locate(y, m.Ys, size.Y)
	r := &raster{x: x, y: y, width: len(columns), height: len(rows)}
	for _, row := range rows {
		below, above := m.Values[row.before*len(m.Xs):], m.Values[row.after*len(m.Xs):]
		for _, column := range columns {
			r.values = append(r.values,
				row.mix(column.mix(below[column.before], below[column.after]),
					column.mix(above[column.before], above[column.after])))
		}
	}
	if m.Region != nil {
		m.mask(r)
	}
	return r
}

// mask makes the pixels with a value just those that are in a region.
func (m Map) mask(r *raster) {
	var lacking []int
	var xs, ys []float64
	r.regions = make([]int, len(r.values))
	for k, v := range r.values {
		p := r.point(float64(k%r.width), float64(k/r.width))
		r.regions[k] = m.Region(p[0], p[1])
		if r.regions[k] < 0 {
			r.values[k] = math.NaN()
		} else if math.IsNaN(v) {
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
		if r.regions != nil && r.regions[k] < 0 {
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
	steepness := math.Hypot(slope(k%r.width, r.width, 1), slope(k/r.width, r.height, r.width))
	off := math.Remainder(v-l.first, l.step)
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

// borders returns the lines between regions, by marching squares.
func (r *raster) borders(region func(x, y float64) int) []Overlay {
	inner, outer := Overlay{Pen: Seam}, Overlay{Pen: Outline, Paths: r.rim()}
	for k := 0; k+r.width+1 < len(r.regions); k++ {
		if (k+1)%r.width == 0 {
			continue
		}
		corners, o := [...]int{k, k + 1, k + r.width + 1, k + r.width}, &inner
		var path Path
		for i, from := range corners {
			if to := corners[(i+1)%4]; r.regions[from] != r.regions[to] {
				path = append(path, r.crossing(min(from, to), max(from, to), region))
			}
			if r.regions[from] < 0 {
				o = &outer
			}
		}
		if path != nil {
			o.Paths = append(o.Paths, path)
		}
	}
	return []Overlay{inner, outer}
}

// rim returns the stretches of the raster's own edge that regions reach.
func (r *raster) rim() (paths []Path) {
	const inset = 0.4 // pixels, so that no rounding clips the line away
	for k, region := range r.regions {
		if region < 0 {
			continue
		}
		i, j := float64(k%r.width), float64(k/r.width)
		if k < r.width || k >= len(r.regions)-r.width {
			at := j + math.Copysign(inset, j-1)
			paths = append(paths, Path{r.point(i-0.5, at), r.point(i+0.5, at)})
		}
		if k%r.width == 0 || (k+1)%r.width == 0 {
			at := i + math.Copysign(inset, i-1)
			paths = append(paths, Path{r.point(at, j-0.5), r.point(at, j+0.5)})
		}
	}
	return paths
}

// crossing returns where the region of one pixel ends, on the way to its neighbour.
func (r *raster) crossing(from, to int, region func(x, y float64) int) (p [2]float64) {
	const bisections = 4 // to a small part of a pixel, so that a curve looks smooth
	i, j, t := from%r.width, from/r.width, 0.5
	for step := 0.25; step >= 0.25/(1<<bisections); step /= 2 {
		p = r.point(float64(i)+t*float64(to%r.width-i), float64(j)+t*float64(to/r.width-j))
		if region(p[0], p[1]) == r.regions[from] {
			t += step
		} else {
			t -= step
		}
	}
	return p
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
