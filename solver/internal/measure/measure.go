// Package measure integrates the distance between two functions, on points that no solve has used.
package measure

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Function makes evaluators. Each belongs to one goroutine, and sets jet to the
// value and the gradient at the points coords[axis][point].
type Function func() func(jet *graph.Matrix, coords [][]float64)

// Field returns a field as a function. edges are as for [field.Field.Derivative].
func Field(f field.Field, edges [][]float64) Function {
	fields := []field.Field{f}
	for axis := range edges {
		fields = append(fields, f.Derivative(axis, edges[axis]))
	}
	return func() func(*graph.Matrix, [][]float64) {
		sampler, parts := field.NewSampler(fields...), make([][]float64, len(fields))
		return func(jet *graph.Matrix, coords [][]float64) {
			jet.Resize(len(fields), len(coords[0]), 1)
			for part := range parts {
				parts[part] = jet.Part(part)
			}
			sampler.Points(coords, parts...)
		}
	}
}

// spareNodes is how many more Gauss nodes than its degree a tile has along each axis.
const spareNodes = 5

// A Rule is a Gauss rule on each of some tiles that fill a domain.
type Rule struct {
	dims  int
	box   field.Box
	team  *team.Team
	norm  mesh.Norm
	tiles []mesh.Cell
}

// NewRule returns the rule for a mesh's cells, halved until it has
// at least least[axis] points along each axis. least may be nil.
func NewRule(t *team.Team, m *mesh.Mesh, norm mesh.Norm, least []int) *Rule {
	r := &Rule{dims: m.Dims, norm: norm, box: m.Box, team: t}
	var add func(c mesh.Cell)
	add = func(c mesh.Cell) {
		for axis, n := range least {
			if float64(n)*c.Length(axis) > float64(c.Degree[axis]+spareNodes)*m.Box.Length(axis) {
				below, above := c.Cut(axis, c.Lo[axis]+c.Length(axis)/2)
				add(mesh.Cell{Box: below, Degree: c.Degree, Part: c.Part})
				add(mesh.Cell{Box: above, Degree: c.Degree, Part: c.Part})
				return
			}
		}
		r.tiles = append(r.tiles, c)
	}
	for _, c := range m.Cells {
		add(c)
	}
	return r
}

// Following returns the rule whose tiles also follow the singularities and the narrow
// features of a formula's gradient. gradient is about the norm of that.
func (r *Rule) Following(ctx context.Context, f field.Field, gradient float64) *Rule {
	if f.Node() == nil {
		return r
	}
	sum := formula.Const(0)
	for axis := range r.dims {
		d := f.Node().Derivative(axis)
		sum = formula.Add(sum, formula.Mul(d, d))
	}
	square, explorers := field.Formula(sum, ""), make([]*field.Explorer, r.team.Size())
	halvings, pieces := [...]int{1: 80, 2: 24, 3: 6}[r.dims], make([][]field.Box, len(r.tiles))
	r.team.Run(len(r.tiles), func(worker, i int) {
		if explorers[worker] == nil {
			explorers[worker] = square.NewExplorer(r.dims, r.box)
		}
		if c := r.tiles[i]; ctx.Err() == nil {
			pieces[i] = follow(explorers[worker], c, gradient*gradient/r.box.Measure(), halvings)
		}
	})
	finer := &Rule{dims: r.dims, norm: r.norm, box: r.box, team: r.team}
	for i, list := range pieces {
		for _, b := range list {
			finer.tiles = append(finer.tiles, mesh.Cell{Box: b, Degree: r.tiles[i].Degree, Part: r.tiles[i].Part})
		}
	}
	return finer
}

// follow cuts a cell's box into tiles on which its rule sees a field of about this size.
func follow(e *field.Explorer, c mesh.Cell, size float64, halvings int) []field.Box {
	var meets func(field.Box) bool
	if !c.Part.Whole {
		meets, halvings = c.Part.Meets, halvings/2
	}
	tiles, _ := e.Tiles(c.Box, meets, float64(c.Degree.Total()+spareNodes), size, halvings)
	return tiles
}

// Sizes are a function's mean, ‖u‖ and ‖∇u‖, and the volume of the domain.
type Sizes struct{ Mean, Value, Gradient, Volume float64 }

// Norms returns the squares.
func (s Sizes) Norms() piecewise.Norms {
	return piecewise.Norms{Value: s.Value * s.Value, Gradient: s.Gradient * s.Gradient}
}

// A Pair is two functions, with an evaluator of each for each worker.
type Pair struct {
	functions [2]Function
	workers   []*worker
}

type worker struct {
	evaluate [2]func(*graph.Matrix, [][]float64)
	jets     [2]graph.Matrix
}

// NewPair returns the pair of u and a reference.
func NewPair(t *team.Team, u, reference Function) *Pair {
	return &Pair{functions: [2]Function{u, reference}, workers: make([]*worker, t.Size())}
}

// Compare returns the sizes of u − reference, and of the reference, after adding
// a constant to each of the two functions. They are NaN if ctx ends.
func (r *Rule) Compare(ctx context.Context, p *Pair, shifts [2]float64) (difference, reference Sizes) {
	type sums struct {
		integral, volume float64
		piecewise.Norms
	}
	patches := mesh.Patches(r.tiles, spareNodes)
	all := make([][2]sums, len(patches))
	r.team.Run(len(patches), func(id, i int) {
		if ctx.Err() != nil {
			return
		}
		if p.workers[id] == nil {
			p.workers[id] = &worker{evaluate: [2]func(*graph.Matrix, [][]float64){p.functions[0](), p.functions[1]()}}
		}
		w := p.workers[id]
		points := patches[i].Rule(r.dims)
		if len(points.Weights) == 0 {
			return
		}
		solid, weights := r.norm.Weights(points)
		for k := range w.jets {
			w.evaluate[k](&w.jets[k], points.Coords)
			floats.AddConst(shifts[k], w.jets[k].Part(0))
		}
		floats.Sub(w.jets[0].Data, w.jets[1].Data)
		for k := range w.jets {
			all[i][k] = sums{floats.Dot(w.jets[k].Part(0), solid), floats.Sum(solid),
				piecewise.Integrate(&w.jets[k], weights)}
		}
	})
	var out [2]Sizes
	for k := range out {
		var total sums
		for _, tile := range all {
			total.integral, total.volume = total.integral+tile[k].integral, total.volume+tile[k].volume
			total.Add(tile[k].Norms)
		}
		out[k] = (Sizes{total.integral / total.volume, math.Sqrt(total.Value), math.Sqrt(total.Gradient), total.volume})
		if ctx.Err() != nil {
			out[k] = Sizes{math.NaN(), math.NaN(), math.NaN(), math.NaN()}
		}
	}
	return out[0], out[1]
}
