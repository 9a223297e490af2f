package output

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// A subject is a formula of the solution, over a boundary or, for −1, the domain.
type subject struct {
	datum, boundary int
	field           int // of a formula that is not among the data
	region          int // see [form.Quantity]
}

// The two solutions of a [Pair].
const read, other = 0, 1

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
		if r.reaches(of, r.On.Cells[i].Part.Material) {
			sites = append(sites, site{cell: i, box: r.On.Cells[i].Reach()})
		}
	}
	return sites
}

// reaches reports whether a subject's region may have some of a material.
func (r *reader) reaches(of subject, m *geometry.Material) bool {
	return of.region == 0 || !m.Data[of.region].IsZero()
}

// usesGradient reports whether a quantity's subject has the gradient of a field, or a field like a pressure,
// which is as rough.
func (r *reader) usesGradient(of subject) bool {
	if of.datum < 0 {
		return of.datum == plain && r.Unknowns[of.field].Order == form.None
	}
	return slices.ContainsFunc(r.Data[of.datum].Node().Reads(), func(input int) bool {
		j, part := form.OfJet(input)
		return j >= 0 && (part != form.Value || r.Unknowns[j].Order == form.None)
	})
}

// movingRegion reports whether a subject's region depends on the solution or the time, so that no cell follows it.
func (r *reader) movingRegion(of subject) bool {
	return of.region > 0 && r.Data[of.region].Node().Reads() != nil
}

// rule returns points on a site, with that many more nodes than its cell's degree.
func (r *reader) rule(s site, more int) geometry.Points {
	c := r.On.Cells[s.cell]
	order := c.Degree.Total() + more
	switch {
	case s.surface != nil && s.surface.Flat:
		return s.surface.Rule(order, s.box)
	case s.surface != nil:
		return s.surface.Rule(order+curveNodes, s.box)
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
	switches     []*program      // the formulas at whose zeros it jumps or kinks as the solution varies
	// polynomial is set if it only adds and multiplies, so that it is as smooth as the solution.
	polynomial bool
}

func (r *reader) worker(id int) *worker {
	if r.workers[id] == nil {
		w := &worker{reader: r, programs: map[materialDatum]*program{}}
		w.evaluate[read] = r.Read.Evaluator()
		if r.Other != nil {
			w.evaluate[other] = r.Other.Evaluator()
		}
		r.workers[id] = w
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

func (w *worker) program(of subject, m *geometry.Material) *program {
	const mostKept = 256 // since a table can make very many materials
	key := materialDatum{m, of.datum, of.field}
	if of.datum == plain || of.datum < 0 && w.Scalar() {
		key.Material = nil
	}
	if w.programs[key] != nil {
		return w.programs[key]
	}
	if len(w.programs) == mostKept {
		clear(w.programs)
	}
	n := form.AtMoment(w.formulaIn(m, of), w.Time)
	p := w.compile(n)
	if n.Axes&^formula.Inputs != 0 {
		ones := slices.Repeat([]*formula.Node{formula.Const(1)}, form.Inputs)
		p.explorer = field.Formula(n.Supply(ones...), "").NewExplorer(w.Dims, w.Box)
	}
	p.polynomial = of.datum < 0 || !slices.ContainsFunc(n.Nodes(), func(m *formula.Node) bool { return !multiplies(m) })
	if of.datum >= 0 {
		for _, level := range switchesOf(n) {
			p.switches = append(p.switches, w.compile(level))
		}
	}
	w.programs[key] = p
	return p
}

func (w *worker) compile(n *formula.Node) *program {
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
	return p
}

// multiplies reports whether an operation is one of those of a polynomial of low degree.
func multiplies(n *formula.Node) bool {
	switch n.Op {
	case formula.OpDiv:
		return n.Args[1].Axes == 0
	case formula.OpPow:
		return n.Args[1].Is(2)
	}
	return len(n.Args) == 0 || n.Op == formula.OpAdd || n.Op == formula.OpSub || n.Op == formula.OpMul ||
		n.Op == formula.OpChain || n.Op == formula.OpNeg
}

// switchesOf returns the formulas at whose zeros a material's formula switches. The cells follow all those that depend
// on the place alone. One that has the normal is left to bisection, since it has no value off its surface.
func switchesOf(n *formula.Node) (levels []*formula.Node) {
	const most = 4 // Each pair may cross, so that a rule's cost grows with the square of their number.
	for _, m := range n.Nodes() {
		var level *formula.Node
		switch {
		case m.Op == formula.OpAbs:
			level = m.Args[0]
		case m.Op.Compares(), m.Op == formula.OpMin, m.Op == formula.OpMax:
			level = formula.Sub(m.Args[0], m.Args[1])
		}
		if level != nil && len(levels) < most && !calculus.UsesNormal(level) {
			levels = append(levels, level)
		}
	}
	return levels
}

// values returns a subject at some points of a site, for one of the two solutions.
func (w *worker) values(of subject, s site, points geometry.Points, which int) []float64 {
	return w.run(w.program(of, w.On.Cells[s.cell].Part.Material), s, points, which)
}

// run is values for any program. On a Dirichlet wall, u is the value that was given.
func (w *worker) run(p *program, s site, points geometry.Points, which int) []float64 {
	values := make([]float64, len(points.Weights))
	if len(values) == 0 {
		return nil
	}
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
		p.Inputs[form.Inputs+place] = points.Sample(w.On.Cells[s.cell].Part.Data[place])
	}
	p.Points(points.Coords, [][]float64{values})
	return values
}

// within returns those of some points of a site that are in a subject's region.
func (w *worker) within(of subject, s site, points geometry.Points, which int) geometry.Points {
	if !w.movingRegion(of) {
		return points
	}
	inside := w.values(subject{datum: of.region}, s, points, which)
	keep := func(all []float64) (kept []float64) {
		for k, v := range all {
			if inside[k] == 1 {
				kept = append(kept, v)
			}
		}
		return kept
	}
	return geometry.Points{
		Coords: slice.Map(points.Coords, keep), Normals: slice.Map(points.Normals, keep), Weights: keep(points.Weights),
	}
}

// gap returns the most by which the two solutions differ on a site, and the largest magnitude there.
func (w *worker) gap(of subject, s site) (most, size float64) {
	points := w.rule(s, 0)
	return largestGap(w.values(of, s, points, read), w.values(of, s, points, other))
}

// largestGap is gap for samples. It passes over those that are not finite.
func largestGap(own, others []float64) (most, size float64) {
	for k, v := range own {
		if d := math.Abs(v - others[k]); finite(d) {
			most, size = max(most, d), max(size, math.Abs(v))
		}
	}
	return most, size
}
