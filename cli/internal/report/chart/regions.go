package chart

import (
	"math"
	"sync"
)

// Regions divide the plane of a map, which draws their borders. Finding them for each pixel is most of the cost of
// a map, so maps of one plane should share them. They may do so from several goroutines.
type Regions struct {
	at    func(x, y float64) int
	masks sync.Map // from a maskKey to a func() *mask
}

// NewRegions returns those that a function numbers. It is negative where there is nothing to show, and must
// be safe for concurrent use. A nil function gives nil.
func NewRegions(at func(x, y float64) int) *Regions {
	if at == nil {
		return nil
	}
	return &Regions{at: at}
}

type maskKey struct {
	x, y          [2]float64
	width, height int
}

// A mask is the region of each pixel, and the lines between the regions.
type mask struct {
	pixelGrid
	regions []int
	lines   []Overlay
}

func (r *Regions) on(g pixelGrid) *mask {
	find, _ := r.masks.LoadOrStore(maskKey{g.x.ends(), g.y.ends(), g.width, g.height}, sync.OnceValue(func() *mask {
		m := &mask{pixelGrid: g, regions: make([]int, g.width*g.height)}
		for k := range m.regions {
			p := g.point(float64(k%g.width), float64(k/g.width))
			m.regions[k] = r.at(p[0], p[1])
		}
		m.lines = m.borders(r.at)
		return m
	}))
	return find.(func() *mask)()
}

// borders returns the lines between regions, by marching squares.
func (r *mask) borders(region func(x, y float64) int) []Overlay {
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

// rim returns the stretches of the mask's own edge that regions reach.
func (r *mask) rim() (paths []Path) {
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
func (r *mask) crossing(from, to int, region func(x, y float64) int) (p [2]float64) {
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
