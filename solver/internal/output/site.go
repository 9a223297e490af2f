package output

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// A subject is a formula of the solution, over a boundary or, for −1, the domain.
type subject struct {
	datum, boundary int
	field           int // of a formula that is not among the data
}

// The formulas that are not among a material's data.
const (
	plain  = -1 - iota // u
	flux               // F·n
	source             // −S
)

// formulaIn returns a subject's in a material.
func (r *reader) formulaIn(m *geometry.Material, of subject) *formula.Node {
	switch of.datum {
	case plain:
		return formula.Input(form.Jet(of.field, form.Value))
	case flux:
		return r.NormalFlux(m, of.field)
	case source:
		return r.Production(m, of.field)
	}
	return m.Data[of.datum].Node()
}

// A site is what a cell, or one of its surfaces, has of a box.
type site struct {
	cell    int
	surface *geometry.Surface
	box     field.Box
}

// sites returns those of a subject.
func (r *reader) sites(of subject) (sites []site) {
	for _, f := range r.On.Flows[0] {
		if of.boundary >= 0 && r.Covers(of.boundary, f.Wall) {
			sites = append(sites, site{f.Cell, f.Surface, r.On.Cells[f.Cell].Reach()})
		}
	}
	for i := 0; i < len(r.On.Cells) && of.boundary < 0; i++ {
		sites = append(sites, site{cell: i, box: r.On.Cells[i].Reach()})
	}
	return sites
}

// rule returns points on a site, with that many more nodes than its cell's degree.
func (r *reader) rule(s site, more int) geometry.Points {
	c := r.On.Cells[s.cell]
	order := c.Degree.Total() + more
	switch {
	case s.surface != nil:
		return s.surface.Rule(order+curveNodes*int(flag(!s.surface.Flat)), s.box)
	case c.Part.Whole:
		c.Box = s.box
		return c.Rule(r.Dims, more)
	case r.Dims == 3: // where the points are dear
		return c.Part.Rule(c.Part.Thrifty(c.Degree.Total())+more-1, s.box)
	}
	return c.Part.Rule(order+curveNodes, s.box)
}

// curveNodes is how many more nodes a rule needs where it follows a curve.
const curveNodes = 4

func flag(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// A worker belongs to one goroutine.
type worker struct {
	*reader
	evaluate [2]Evaluator
	jets     [form.MostFields * (1 + form.MostRates)]graph.Matrix
	programs map[materialDatum]*program
}

type materialDatum struct {
	*geometry.Material
	datum, field int
}

// A program evaluates a subject in one material. The inputs beyond an integrand's are the material's data.
type program struct {
	*formula.Batch
	data, fields []int           // that it reads; the fields are numbered as for an [Evaluator]
	gradient     bool            // it reads that of some field
	explorer     *field.Explorer // nil if it varies only with the solution
}

func (r *reader) worker(id int) *worker {
	if r.workers[id] == nil {
		r.workers[id] = &worker{reader: r, programs: map[materialDatum]*program{}}
		if r.workers[id].evaluate[0] = r.Read.Evaluator(); r.Other != nil {
			r.workers[id].evaluate[1] = r.Other.Evaluator()
		}
	}
	return r.workers[id]
}

// each runs a job for each of n things, until the context ends.
func (r *reader) each(n int, do func(w *worker, i int)) {
	r.team.Run(n, func(id, i int) {
		if r.ctx.Err() == nil {
			do(r.worker(id), i)
		}
	})
}

func (w *worker) program(of subject, c mesh.Cell) *program {
	const mostKept = 256 // since a table can make very many materials
	key := materialDatum{c.Part.Material, of.datum, of.field}
	if of.datum < 0 && w.Scalar() {
		key.Material = nil
	}
	if w.programs[key] != nil {
		return w.programs[key]
	}
	if len(w.programs) == mostKept {
		clear(w.programs)
	}
	n := form.AtMoment(w.formulaIn(c.Part.Material, of), w.Time)
	p := &program{Batch: formula.Compile(n).NewBatch()}
	p.Inputs = make([][]float64, form.Inputs+len(w.Data))
	for _, input := range n.Reads() {
		if j, part := form.OfJet(input); input >= form.Inputs {
			p.data = append(p.data, input-form.Inputs)
		} else if input >= form.Solution {
			p.gradient = p.gradient || part != form.Value
			p.fields = slices.Compact(append(p.fields, j+form.RateOf(input)*len(w.Unknowns)))
		}
	}
	if n.Axes&^formula.Inputs != 0 {
		ones := slices.Repeat([]*formula.Node{formula.Const(1)}, form.Inputs)
		p.explorer = field.Formula(n.Supply(ones...), "").NewExplorer(w.Dims, w.Box)
	}
	w.programs[key] = p
	return p
}

// values returns a subject at some points of a site, for the solution that is read (0) or the other (1).
// On a Dirichlet wall, u is the value that was given.
func (w *worker) values(of subject, s site, points geometry.Points, which int) []float64 {
	c, values := w.On.Cells[s.cell], make([]float64, len(points.Weights))
	if len(values) == 0 {
		return nil
	}
	p := w.program(of, c)
	copy(p.Inputs[form.Normal:], points.Normals)
	for _, j := range p.fields {
		jet, inputs := &w.jets[j], p.Inputs[form.RateJet(j%len(w.Unknowns), j/len(w.Unknowns), form.Value):]
		w.evaluate[which](jet, j, s.cell, points.Coords, p.gradient)
		for part := range jet.Parts {
			inputs[part] = jet.Part(part)
		}
		if s.surface != nil && s.surface.Wall != nil && j < len(w.Unknowns) && s.surface.Wall.Conditions[j].Dirichlet {
			inputs[0] = points.Sample(form.FieldAt(s.surface.Wall.Conditions[j].Value, w.Time))
			floats.Add(inputs[0], piecewise.PoleValues(w.On.Poles, points.Coords))
		}
	}
	for _, place := range p.data {
		p.Inputs[form.Inputs+place] = points.Sample(c.Part.Data[place])
	}
	p.Points(points.Coords, [][]float64{values})
	return values
}

// gap returns the most by which the two solutions differ on a site.
func (w *worker) gap(of subject, s site) (most float64) {
	points := w.rule(s, 0)
	other := w.values(of, s, points, 1)
	for k, v := range w.values(of, s, points, 0) {
		most = max(most, math.Abs(v-other[k]))
	}
	return most
}
