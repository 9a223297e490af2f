package problems

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

const (
	diffusionKey = "equation.diffusion"
	sourceKey    = "equation.source"
	exactKey     = "exact.u"

	maxBreaks = 1000 // of one field on one axis

	// edgeMargin is the share of an axis by which samples keep off its ends: log(x) is a good source on (0, 1).
	edgeMargin = 1e-5
)

// A face is the index of a side in sides, or interior.
type face int

const interior face = -1

func (f face) axis() int            { return int(f) / 2 }
func (f face) upper() bool          { return f%2 == 1 }
func (f face) across(axis int) bool { return f != interior && f.axis() == axis }

// A datum is a field of a problem, with its key in a file and the region where it applies.
type datum struct {
	field.Field
	key  string
	face face
}

// A survey holds what the checks share: where to sample a well-formed problem.
type survey struct {
	*Problem
	lo, hi  []float64
	data    []datum
	edges   [][]float64 // for each axis: its ends, and every break between them
	samples [][]float64 // for each axis: points in every piece, and on no edge
}

// Sample points for each axis, by the number of axes: the least, and the most
// that breaks may raise that to.
var (
	usualSamples = [...]int{1: 512, 2: 64, 3: 16}
	mostSamples  = [...]int{1: 20_000, 2: 400, 3: 48}
)

func newSurvey(p *Problem) (*survey, error) {
	s := &survey{Problem: p}
	for _, in := range p.Domain {
		s.lo, s.hi = append(s.lo, in.Min), append(s.hi, in.Max)
	}
	s.listData()
	breaks := make([][]float64, formula.MaxAxes)
	for axis, list := range p.Interfaces {
		breaks[axis] = slices.Clone(list)
	}
	for _, source := range p.PointSources {
		breaks[0] = append(breaks[0], source.At)
	}
	for _, d := range s.data {
		for axis, name := range formula.AxisNames {
			if axis >= len(p.Domain) {
				if d.Node() != nil && d.DependsOn(axis) {
					return nil, p.errorf(d.key, "the formula uses %s, which is not a coordinate of this %dD problem", name, len(p.Domain))
				}
				continue
			}
			found := d.Breaks(axis, s.lo[axis], s.hi[axis])
			if len(found) > maxBreaks {
				return nil, p.errorf(d.key, "the formula jumps or kinks more than %d times along %s, which is the limit", maxBreaks, name)
			}
			breaks[axis] = append(breaks[axis], found...)
		}
	}
	for axis, in := range p.Domain {
		s.edges = append(s.edges, slices.Concat([]float64{in.Min}, field.Merge(breaks[axis], in.Min, in.Max), []float64{in.Max}))
		s.samples = append(s.samples, s.sampleAxis(axis))
	}
	return s, nil
}

// listData lists the fields that were given. Exact comes before the source, which may derive from it.
func (s *survey) listData() {
	add := func(key string, where face, fields ...Field) {
		for _, f := range fields {
			if f.impl().Given() || key == diffusionKey {
				s.data = append(s.data, datum{f.impl(), key, where})
			}
		}
	}
	add(diffusionKey, interior, s.Diffusion...)
	add("equation.advection", interior, s.Advection...)
	add("equation.reaction", interior, s.Reaction)
	add(exactKey, interior, s.Exact)
	add(sourceKey, interior, s.Source)
	for f := range s.faces() {
		add(s.key(f), f, s.on(f).Value, s.on(f).Robin)
	}
}

func (s *survey) sampleAxis(axis int) []float64 {
	var at []float64
	edges, axes := s.edges[axis], len(s.Domain)
	for i, b := range edges[1:] {
		share := (b - edges[i]) / s.length(axis)
		at = append(at, field.Scatter(edges[i], b, 2+int(share*float64(usualSamples[axes])))...)
	}
	margin := edgeMargin * s.length(axis)
	at = append(at, s.lo[axis]+margin, s.hi[axis]-margin)
	slices.Sort(at)
	return thin(slices.Compact(at), mostSamples[axes])
}

// thin returns at most n of the points, evenly chosen.
func thin(points []float64, n int) []float64 {
	if len(points) <= n {
		return points
	}
	chosen := make([]float64, n)
	for i := range chosen {
		chosen[i] = points[(2*i+1)*len(points)/(2*n)]
	}
	return chosen
}

func (s *survey) length(axis int) float64 { return s.hi[axis] - s.lo[axis] }

// hair returns a distance from c that is negligible, yet safely above rounding.
func (s *survey) hair(axis int, c float64) float64 {
	return max(1e-12*s.length(axis), 1e-13*math.Abs(c))
}

// faces returns the number of sides, to range over.
func (s *survey) faces() face { return face(2 * len(s.Domain)) }

func (s *survey) on(f face) Condition { return s.Condition(f.axis(), f.upper()) }

func (s *survey) key(f face) string { return "boundary." + string(s.entry(sides[f])) }

// position returns the coordinate of a side along its axis.
func (s *survey) position(f face) float64 {
	if f.upper() {
		return s.hi[f.axis()]
	}
	return s.lo[f.axis()]
}

// region returns the box of the interior, or the flat box of a side.
func (s *survey) region(f face) field.Box {
	if f == interior {
		return field.NewBox(s.lo, s.hi)
	}
	return field.NewBox(s.lo, s.hi).Side(f.axis(), int(f%2))
}

// size returns a typical magnitude of a datum.
func (s *survey) size(d datum) float64 { return largest(d.OnGrid(s.sparseGrid(d.face, 8))) }

// inTiles returns a point in each of the pieces into which interval arithmetic
// cuts a datum's region, and so in features that are too narrow for the grid.
func (s *survey) inTiles(d datum) (points [][]float64) {
	const samples, halvings = 6, 200
	region := s.region(d.face)
	tiles, _ := d.NewExplorer(len(s.Domain), region).Tiles(region, nil, samples, s.size(d), halvings)
	for _, tile := range tiles {
		x := make([]float64, len(s.Domain))
		onEdge := false // where a datum may vanish or be infinite
		for axis := range x {
			x[axis] = tile.Lo[axis] + tile.Length(axis)/math.Phi
			near := func(edge float64) bool { return math.Abs(x[axis]-edge) < edgeMargin*s.length(axis) }
			onEdge = onEdge || !d.face.across(axis) && slices.ContainsFunc(s.edges[axis], near)
		}
		if !onEdge {
			points = append(points, x)
		}
	}
	return points
}

// grid returns the sample points of the interior or of a side, as a list for each axis.
func (s *survey) grid(f face) [][]float64 { return s.sparseGrid(f, math.MaxInt) }

// sparseGrid is like grid, with at most n points on each axis.
func (s *survey) sparseGrid(f face, n int) [][]float64 {
	grid := make([][]float64, len(s.samples))
	for axis := range grid {
		if grid[axis] = thin(s.samples[axis], n); f.across(axis) {
			grid[axis] = []float64{s.position(f)}
		}
	}
	return grid
}
