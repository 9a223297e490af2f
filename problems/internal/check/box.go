package check

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

const (
	diffusionKey = "equation.diffusion"
	sourceKey    = "equation.source"

	// edgeMargin is the share of an axis by which samples keep off its ends: log(x) is a good source on (0, 1).
	edgeMargin = 1e-5
)

// A face is the index of a side in statement.Sides, or interior.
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
	term *form.Term // nil unless it is in the equation
	// multiplies is set if it is a factor of the solution or of a derivative of that.
	multiplies bool
}

// A box holds where to sample a [form.Problem.Separable] problem.
// There, grids of samples and the formulas' own breaks allow closer checks than the first parts do.
type box struct {
	*checker
	coefficients form.Coefficients
	lo, hi       []float64
	data         []datum
	edges        [][]float64 // for each axis: its ends, and every break between them
	samples      [][]float64 // for each axis: points in every piece, and on no edge
	// undecided is set if the grids have met a value that only the first parts can tell to be harmless.
	undecided bool
}

// Sample points for each axis, by the number of axes: the least, and the most
// that breaks may raise that to.
var (
	usualSamples = [...]int{1: 512, 2: 64, 3: 16}
	mostSamples  = [...]int{1: 20_000, 2: 400, 3: 48}
)

func newBox(c *checker) *box {
	s := &box{checker: c, coefficients: c.Coefficients(c.Data), lo: c.Box.Lo[:c.Dims], hi: c.Box.Hi[:c.Dims]}
	s.data = c.listData()
	for axis := range s.Dims {
		var breaks []float64
		if axis < len(s.problem.Interfaces) {
			breaks = slices.Clone(s.problem.Interfaces[axis])
		}
		for _, source := range s.Sources {
			breaks = append(breaks, source.At[axis])
		}
		lo, hi := s.lo[axis], s.hi[axis]
		for _, d := range s.data {
			breaks = append(breaks, d.Breaks(axis, lo, hi)...)
		}
		s.edges = append(s.edges, slices.Concat([]float64{lo}, field.Merge(breaks, lo, hi), []float64{hi}))
		s.samples = append(s.samples, s.sampleAxis(axis))
	}
	return s
}

// checkBreaks refuses a formula of a scalar problem that has more of them than there may be tiles.
// The tiles would show that too, but take far longer.
func (s *checker) checkBreaks() error {
	for _, d := range s.listData() {
		for axis := range s.Dims {
			if s.countBreaks(d, axis) > geometry.MostTiles {
				return s.problem.Errorf(d.key,
					"the formula jumps or kinks more than %d times along %s, which is the limit",
					geometry.MostTiles, formula.AxisNames[axis])
			}
		}
	}
	return nil
}

// countBreaks returns a lower bound on those of a datum along an axis. One search
// takes some thousands of samples, so where it finds many, it is repeated in windows.
func (s *checker) countBreaks(d datum, axis int) (count int) {
	const many, windows = 4000, 64
	lo, width := s.Box.Lo[axis], s.Box.Length(axis)/windows
	hasTable := func(n *formula.Node) bool { return n.Op == formula.OpCall } // whose kinks are known without samples
	found := len(d.Breaks(axis, lo, s.Box.Hi[axis]))
	if found < many || slices.ContainsFunc(d.Node().Nodes(), hasTable) {
		return found
	}
	for i := 0.0; i < windows && count <= geometry.MostTiles; i++ {
		count += len(d.Breaks(axis, lo+i*width, lo+(i+1)*width))
	}
	return count
}

// listData lists the fields of a scalar problem. The exact solution comes before the source, which may derive from it.
func (s *checker) listData() (data []datum) {
	var given []datum
	for i, t := range s.Terms {
		d := datum{s.coefficient(t, s.Data), s.termKey(t), interior, &s.Terms[i], t.From != form.Given}
		if t.From == form.Given {
			given = append(given, d)
		} else {
			data = append(data, d)
		}
	}
	data = append(append(data, datum{Field: s.Unknowns[0].Exact, key: s.exactKey(), face: interior}), given...)
	for f := range s.faces() {
		data = append(data, datum{Field: s.on(f).Value, key: s.key(f), face: f},
			datum{Field: s.on(f).Film(0), key: s.key(f), face: f, multiplies: true})
	}
	return slices.DeleteFunc(data, func(d datum) bool { return !d.Given() })
}

func (s *box) sampleAxis(axis int) []float64 {
	var at []float64
	edges, axes := s.edges[axis], s.Dims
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

func (s *box) length(axis int) float64 { return s.hi[axis] - s.lo[axis] }

// hair returns a distance from c that is negligible, yet safely above rounding.
func (s *box) hair(axis int, c float64) float64 {
	return max(1e-12*s.length(axis), 1e-13*math.Abs(c))
}

// faces returns the number of sides, to range over.
func (s *checker) faces() face { return face(2 * s.Dims) }

// on returns the condition of a scalar problem on a side, or the zero one.
func (s *checker) on(f face) geometry.Condition {
	if b := s.OnSide(f.axis(), int(f%2)); b != nil {
		return b.Conditions[0]
	}
	return geometry.Condition{}
}

func (s *checker) key(f face) string {
	if b := s.OnSide(f.axis(), int(f%2)); b != nil {
		return "boundary." + b.Name
	}
	return "boundary"
}

// position returns the coordinate of a side along its axis.
func (s *box) position(f face) float64 {
	if f.upper() {
		return s.hi[f.axis()]
	}
	return s.lo[f.axis()]
}

// region returns the box of the interior, or the flat box of a side.
func (s *box) region(f face) field.Box {
	if f == interior {
		return field.NewBox(s.lo, s.hi)
	}
	return field.NewBox(s.lo, s.hi).Side(f.axis(), int(f%2))
}

// size returns a typical magnitude of a datum.
func (s *box) size(d datum) float64 { return largest(d.OnGrid(s.sparseGrid(d.face, 8))) }

// inTiles returns a point in each of the pieces into which interval arithmetic
// cuts a datum's region, and so in features that are too narrow for the grid.
func (s *box) inTiles(d datum) (points [][]float64) {
	// More halvings find more features, at the cost of time before every run.
	const samples, halvings = 6, 200
	region := s.region(d.face)
	tiles, _ := d.NewExplorer(s.Dims, region).Tiles(region, nil, samples, s.size(d), halvings)
	for _, tile := range tiles {
		x := make([]float64, s.Dims)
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
func (s *box) grid(f face) [][]float64 { return s.sparseGrid(f, math.MaxInt) }

// sparseGrid is like grid, with at most n points on each axis.
func (s *box) sparseGrid(f face, n int) [][]float64 {
	grid := make([][]float64, len(s.samples))
	for axis := range grid {
		grid[axis] = thin(s.samples[axis], n)
		if f.across(axis) {
			grid[axis] = []float64{s.position(f)}
		}
	}
	return grid
}
