package cells

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
)

// residuals returns an element's rows for the functions in a.jets, with the faces' unknowns at zero,
// and sets a.totals. With a cell's data and its shares of point sources, the one function is the constant
// offset, and the rows are the whole residual. The result is valid until the next call.
func (a *assembler) residuals(e *element, data *survey, sources []Source) moments {
	cols := a.jets[Value].cols
	a.addTerms(e, data)
	a.raw.reset(e.tests.len(), cols)
	copy(a.raw.data, a.sums[Value].data)
	a.totals.reset(1+len(e.walls), cols)
	floats.ScaleTo(a.totals.row(0), e.Measure(), a.raw.row(0))
	for _, s := range sources {
		a.table.tabulate(e.tests, data.Box, geometry.OnePoint(a.Dims, s.At))
		floats.AddScaled(a.raw.data, -s.Strength/e.Measure(), a.table.data)
	}
	for axis := range a.Dims {
		e.tests.differentiate(a.raw, 2/e.Length(axis), a.sums[Along(axis)], axis)
	}
	a.rows.reset(e.rows, cols)
	for i := range e.walls {
		a.addWall(e, i, data)
	}
	for i, j := range e.joints {
		c, flux := e.contacts[i], j.row+len(j.onto[0].modes)
		if data == nil { // the faces' values lack the offset too
			j.onto[0].addValues(a.rows.from(j.row), j.weights[0], a.jets[Value])
		}
		a.addFlux(a.rows.from(flux), j.weights[1], j.onto[1], c.axis, data != nil)
		if data == nil || a.Dims > 1 || c.end == 0 {
			continue
		}
		// The flux of a face is that above it. Below, it is larger by a point source there.
		strength := a.Points[data.Hi[0]]
		a.rows.row(flux)[0] -= j.weights[1] * strength
		j.onto[1].addTested(a.raw, -c.density, moments{[]float64{strength}, 1})
	}
	e.whitened(a.rows.view(), a.raw)
	return a.rows
}

// A load is the right-hand side of a cell's rows, and what its data add to [element.totals].
type load struct{ rows, totals []float64 }

func (a *assembler) load(e *element, data *survey, sources []Source) load {
	for part := range 1 + a.Dims {
		a.jets[part].reset(e.tests.len(), 1)
	}
	a.jets[Value].data[0] = a.Offset
	rows := a.residuals(e, data, sources).data
	return load{floats.ScaleTo(make([]float64, len(rows)), -1, rows), slices.Clone(a.totals.data)}
}

// addTerms sets a.sums.
func (a *assembler) addTerms(e *element, data *survey) {
	for part := range 1 + a.Dims {
		a.sums[part].reset(e.tests.len(), a.jets[Value].cols)
	}
	for i, t := range a.Terms {
		switch sum := a.sums[t.To]; {
		case data == nil && t.From == Given, data != nil && t.From > Value:
		case e.cut != nil && t.From == Given:
			floats.Add(sum.data, e.cut.terms[i].data)
		case e.cut != nil:
			e.cut.terms[i].add(sum, 1, a.jets[t.From])
		case data == nil:
			a.addTimes(sum, a.jets[t.From], e.tests, e.grid, e.terms[i])
		case t.From == Given:
			a.addSample(sum, 1, data.terms[i], e.tests, e.grid)
		default:
			a.addSample(sum, a.Offset, data.terms[i], e.tests, e.grid)
		}
	}
}

// addFlux adds to dst the moments of F·n on a surface, times scale. On a box, n points up along axis.
func (a *assembler) addFlux(dst moments, scale float64, onto *projection, axis int, withData bool) {
	if onto.trace != nil {
		onto.trace.add(dst, scale, a.sums[Along(axis)])
		return
	}
	if withData {
		onto.fluxes[Value].add(dst, scale, a.jets[Value])
		floats.AddScaled(dst.data[:len(onto.given)], scale, onto.given)
		return
	}
	for from, o := range onto.fluxes {
		o.add(dst, scale, a.jets[from])
	}
}

// addSample adds the moments of a sample, times scale, to the one column of dst.
func (m *multiplier) addSample(dst moments, scale float64, s sample, set *modeSet, g grid) {
	if s.values == nil {
		dst.data[0] += scale * s.constant
		return
	}
	all := m.apply(s.values, g.toMoments(set.caps), 1)
	for i, mode := range set.list {
		dst.data[i] += scale * all[set.inProduct(mode)]
	}
}

// addWall fills in a wall's rows, and adds the flow through it to the weak form.
func (a *assembler) addWall(e *element, i int, data *survey) {
	w, flux, misfit := e.walls[i], &a.onWall[0], &a.onWall[1]
	flux.reset(len(w.modes), a.raw.cols)
	outward, dirichlet := 1.0, e.survey.walls[i].Wall.Dirichlet
	if e.cut == nil {
		outward = sign(w.end)
	}
	a.addFlux(*flux, outward, w.projection, w.axis, data != nil)
	a.condition(misfit, e, i, data)
	if !dirichlet {
		floats.Add(misfit.data, flux.data)
	}
	point := 0.0
	if data != nil && a.Dims == 1 {
		point = a.Points[data.Side(0, w.end).Lo[0]]
	}
	if !dirichlet {
		misfit.data[0] -= point
	}
	floats.ScaleTo(a.rows.from(w.row).data[:len(misfit.data)], w.weight, misfit.data)
	floats.AddScaled(flux.data, -w.blend, misfit.data)
	w.addTested(a.raw, -w.density, *flux)
	floats.ScaleTo(a.totals.row(1+i), w.density*e.Measure(), flux.row(0))
	a.totals.row(1 + i)[0] -= point // which is a source, and no flow through the wall
}

// condition sets dst to the moments of u on a Dirichlet wall, or else of the Robin coefficient times u, less the wall's value.
func (a *assembler) condition(dst *moments, e *element, i int, data *survey) {
	w, own := e.walls[i], e.survey.walls[i]
	set, g := e.tests.flat(w.axis).modes(), e.grid.flat(w.axis)
	switch dst.reset(len(w.modes), a.raw.cols); {
	case own.Wall.Dirichlet:
		w.addValues(*dst, 1, a.jets[Value])
	case e.cut != nil:
		w.robin.add(*dst, 1, a.jets[Value])
	default:
		value := &a.onWall[2]
		value.reset(len(w.modes), a.raw.cols)
		w.addValues(*value, 1, a.jets[Value])
		a.addTimes(*dst, *value, set, g, own.robin)
	}
	switch {
	case data == nil:
	case e.cut != nil:
		floats.Sub(dst.data, own.moments)
	default:
		a.addSample(*dst, -1, data.walls[i].value, set, g)
	}
}
