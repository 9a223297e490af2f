package robust

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// An evaluation is the work of finding one block's rows for some functions. Each matrix has a column for each of those.
type evaluation struct {
	jets   [4]matrix.Dense          // the moments of the functions, and of their derivatives
	shares [form.MostFields]float64 // how much of the functions each field is
	sums   [4]matrix.Dense          // the moments of S, and then of each component of F
	weak   matrix.Dense             // r, before it is whitened
	rows   matrix.Dense
	totals matrix.Dense // as a block's

	flux, misfit, value matrix.Dense // on a boundary facet
}

// residuals returns a block's rows for the functions in a.jets, with the faces' unknowns at zero, and sets a.totals.
// With a cell's data, the one function is the constant, and the rows are the whole residual.
// The result is valid until the next call.
func (a *assembler) residuals(e *element, b *block, data *givens) matrix.Dense {
	cols := a.jets[form.Value].Cols
	a.sumTerms(e, b, data)
	a.weak.Reset(e.tests.Len(), cols)
	copy(a.weak.Data, a.sums[form.Value].Data) // ∫S·v
	a.totals.Reset(1+len(e.walls), cols)
	floats.ScaleTo(a.totals.Row(0), e.Measure(), a.weak.Row(0))
	if data != nil {
		a.addSources(e, b, data)
	}
	for axis := range a.Dims { // ∫F·∇v
		e.tests.AddAgainstDerivatives(a.weak, 2/e.Length(axis), a.sums[form.Along(axis)], axis)
	}
	a.rows.Reset(b.rows, cols)
	for _, rows := range b.boundaries {
		a.setBoundary(e, b, rows, data)
	}
	for i := range b.interfaces {
		a.setInterface(e, b, i, data)
	}
	b.whitened(a.rows.View(), a.weak)
	return a.rows
}

// sumTerms sets a.sums.
func (a *assembler) sumTerms(e *element, b *block, data *givens) {
	for part := range 1 + a.Dims {
		a.sums[part].Reset(e.tests.Len(), a.jets[form.Value].Cols)
	}
	for i, t := range a.Terms {
		switch {
		case t.In != b.in:
		case data != nil:
			a.addGivenTerm(a.sums[t.To], e, i, data)
		case t.From != form.Given && a.shares[t.Of] != 0:
			a.addProducts(a.sums[t.To], e, i, a.jets[t.From])
		}
	}
}

// addProducts adds the moments of a term's coefficient times some functions to sum.
func (a *assembler) addProducts(sum matrix.Dense, e *element, term int, functions matrix.Dense) {
	if e.Cut != nil {
		e.Operators[term].Add(sum, 1, functions)
	} else {
		a.transformer.AddProducts(sum, functions, e.tests, e.Grid, e.Terms[term])
	}
}

// addGivenTerm adds what a term has beside the unknowns: all of one that is given,
// a stage's past for one with a rate, and the offset for one with a field's value.
func (a *assembler) addGivenTerm(sum matrix.Dense, e *element, term int, data *givens) {
	switch t, offset := a.Terms[term], a.shares[a.Terms[term].Of]; {
	case t.Rate > 0 && !a.Nonlinear:
		a.addProducts(sum, e, term, a.sampler.States.Past(*data.at.From, data.Part, t))
	case t.From == form.Given && e.Cut != nil:
		floats.Add(sum.Data, data.Operators[term].Data)
	case t.From == form.Given:
		a.transformer.AddMoments(sum.Data, 1, data.Terms[term], e.tests, e.Grid)
	case t.From != form.Value || offset == 0:
	case e.Cut != nil:
		e.Operators[term].Add(sum, offset, a.jets[form.Value])
	default:
		a.transformer.AddMoments(sum.Data, offset, data.Terms[term], e.tests, e.Grid)
	}
}

// addSources adds the point sources of a cell in 2D or 3D to the weak form.
func (a *assembler) addSources(e *element, b *block, data *givens) {
	for _, s := range data.sources {
		if s.Field == b.in {
			e.tests.Tabulate(&a.value, data.Box, geometry.OnePoint(a.Dims, s.At))
			floats.AddScaled(a.weak.Data, -data.at.Strength(a.Equation, s)/e.Measure(), a.value.Data)
		}
	}
}

// pointSource returns the strength of the sources at a place of a 1D problem.
func (a *assembler) pointSource(b *block, data *givens, x float64) (sum float64) {
	for _, s := range a.Unknowns[b.in].Points[x] {
		sum += data.at.Strength(a.Equation, s)
	}
	return sum
}

// setInterface fills in the rows of a face.
func (a *assembler) setInterface(e *element, b *block, i int, data *givens) {
	rows, k := b.interfaces[i], e.faces[i]
	if data == nil && a.shares[b.in] != 0 { // the faces' values lack the offset too
		rows.onto[0].Add(a.rows.From(rows.row), rows.weights[0], a.jets[form.Value])
	}
	if len(rows.onto) == 1 {
		return
	}
	flux, onto := a.rows.From(rows.row+len(rows.onto[0].Modes)), rows.onto[1]
	a.addFlux(flux, rows.weights[1], onto, k.Axis, data != nil)
	if data != nil && data.faces != nil {
		floats.AddScaled(flux.Data[:len(onto.Modes)], rows.weights[1],
			a.sampler.GivenFlux(data.faces[i], onto.Facet, b.in))
	}
	if data == nil || a.Dims > 1 || k.End == 0 {
		return
	}
	// The flux of a face is that above it. Below, it is larger by a point source there.
	strength := a.pointSource(b, data, data.Hi[0])
	flux.Data[0] -= rows.weights[1] * strength
	onto.AddTested(a.weak, -k.density, matrix.Column([]float64{strength}))
}

// addFlux adds to dst the moments of F·n on a surface, times scale. On a box, n points up along axis.
// On a cut cell, what is given is left out. constant says that the function has no derivatives.
func (a *assembler) addFlux(dst matrix.Dense, scale float64, onto *coefficient.Projection, axis int, constant bool) {
	if onto.Sparse != nil {
		onto.Add(dst, scale, a.sums[form.Along(axis)])
		return
	}
	for of, parts := range onto.Fluxes {
		for from, o := range parts {
			if a.shares[of] != 0 && (from == 0 || !constant) {
				o.Add(dst, scale*a.shares[of], a.jets[from])
			}
		}
	}
}

// setBoundary fills in the rows of a boundary facet, and adds the flow through it to the weak form.
func (a *assembler) setBoundary(e *element, b *block, rows boundaryRows, data *givens) {
	a.flux.Reset(len(rows.Modes), a.weak.Cols)
	outward, point := 1.0, 0.0
	if e.Cut == nil {
		outward = mesh.Outward(rows.End)
	}
	a.addFlux(a.flux, outward, rows.Projection, rows.Axis, data != nil)
	if data != nil && e.Cut != nil {
		floats.Add(a.flux.Data, data.Field(b.in).Walls[rows.index].GivenFlux)
	}
	if data != nil && a.Dims == 1 {
		point = a.pointSource(b, data, data.Side(0, rows.End).Lo[0])
	}
	a.setCondition(e, b, rows, data)
	if !b.Walls[rows.index].Condition.Dirichlet {
		floats.Add(a.misfit.Data, a.flux.Data)
		a.misfit.Data[0] -= point
	}
	floats.ScaleTo(a.rows.From(rows.row).Data[:len(a.misfit.Data)], rows.weight, a.misfit.Data)
	floats.AddScaled(a.flux.Data, -rows.nitsche, a.misfit.Data)
	rows.AddTested(a.weak, -rows.density, a.flux) // −∫(F·n − θ·m)·v
	total := a.totals.Row(1 + rows.index)
	floats.ScaleTo(total, rows.density*e.Measure(), a.flux.Row(0))
	total[0] -= point // which is a source, and no flow through the boundary
}

// setCondition sets a.misfit to the moments of the field on a Dirichlet facet,
// or else of the Robin terms, less the condition's value.
func (a *assembler) setCondition(e *element, b *block, rows boundaryRows, data *givens) {
	wall, set, g := b.Walls[rows.index], e.tests.Flat(rows.Axis).Modes(), e.Grid.Flat(rows.Axis)
	a.misfit.Reset(len(rows.Modes), a.weak.Cols)
	for of, share := range a.shares[:len(e.blocks)] {
		switch {
		case share == 0, wall.Condition.Dirichlet && of != b.in:
		case wall.Condition.Dirichlet:
			rows.Add(a.misfit, share, a.jets[form.Value])
		case e.Cut != nil:
			rows.Robin[of].Add(a.misfit, share, a.jets[form.Value])
		default:
			a.value.Reset(len(rows.Modes), a.weak.Cols)
			rows.Add(a.value, share, a.jets[form.Value])
			a.transformer.AddProducts(a.misfit, a.value, set, g, wall.Robin[of])
		}
	}
	switch {
	case data == nil:
	case e.Cut != nil:
		floats.Sub(a.misfit.Data, data.Field(b.in).Walls[rows.index].ValueMoments)
	default:
		a.transformer.AddMoments(a.misfit.Data, -1, data.Field(b.in).Walls[rows.index].Value, set, g)
	}
}
