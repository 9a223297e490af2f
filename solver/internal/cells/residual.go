package cells

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
)

// givens are what a cell's loads are made from.
type givens struct {
	*survey
	sources []Source
	faces   []visit // of a cut cell, if its equations have given fluxes
}

// residuals returns a chapter's rows for the functions in a.jets, with the faces' unknowns at zero, and sets a.totals. With
// a cell's data, the one function is the constant, and the rows are the whole residual. The result is valid until the next call.
func (a *assembler) residuals(e *element, c *chapter, data *givens) moments {
	cols := a.jets[Value].cols
	a.addTerms(e, c, data)
	a.raw.reset(e.tests.len(), cols)
	copy(a.raw.data, a.sums[Value].data)
	a.totals.reset(1+len(e.borders), cols)
	if floats.ScaleTo(a.totals.row(0), e.Measure(), a.raw.row(0)); data != nil {
		a.addSources(e, c, data)
	}
	for axis := range a.Dims {
		e.tests.differentiate(a.raw, 2/e.Length(axis), a.sums[Along(axis)], axis)
	}
	a.rows.reset(c.rows, cols)
	for _, w := range c.sides {
		a.addWall(e, c, w, data)
	}
	for i := range c.joints {
		a.addJoint(e, c, i, data)
	}
	c.whitened(a.rows.view(), a.raw)
	return a.rows
}

func (a *assembler) addSources(e *element, c *chapter, data *givens) {
	for _, s := range data.sources {
		if s.Field == c.in {
			a.table.tabulate(e.tests, data.Box, geometry.OnePoint(a.Dims, s.At))
			floats.AddScaled(a.raw.data, -a.strength(s)/e.Measure(), a.table.data)
		}
	}
}

// strength returns a source's in the problem that is being solved.
func (a *assembler) strength(s Source) float64 {
	if a.Transient != nil {
		return s.StrengthAt(a.current.stage.Time)
	}
	return (1 - a.request.Fade) * s.Strength
}

// point returns the strength of the sources at a place of a 1D problem.
func (a *assembler) point(c *chapter, at float64) (sum float64) {
	for _, s := range a.Unknowns[c.in].Points[at] {
		sum += a.strength(s)
	}
	return sum
}

func (a *assembler) addJoint(e *element, c *chapter, i int, data *givens) {
	j, k := c.joints[i], e.contacts[i]
	if data == nil && a.shares[c.in] != 0 { // the faces' values lack the offset too
		j.onto[0].addValues(a.rows.from(j.row), j.weights[0], a.jets[Value])
	}
	if len(j.onto) == 1 {
		return
	}
	flux := a.rows.from(j.row + len(j.onto[0].modes))
	a.addFlux(flux, j.weights[1], j.onto[1], k.axis, data != nil)
	if data != nil && data.faces != nil {
		floats.AddScaled(flux.data[:len(j.onto[1].modes)], j.weights[1], a.givenFlux(data.faces[i], j.onto[1].facet, c.in))
	}
	if data == nil || a.Dims > 1 || k.end == 0 {
		return
	}
	// The flux of a face is that above it. Below, it is larger by a point source there.
	strength := a.point(c, data.Hi[0])
	flux.data[0] -= j.weights[1] * strength
	j.onto[1].addTested(a.raw, -k.density, moments{[]float64{strength}, 1})
}

// A load is the right-hand side of a cell's rows, and what its data add to the totals of each chapter.
type load struct {
	rows   []float64
	totals [][]float64
}

func (a *assembler) load(e *element, c *survey, sources []Source) (l load) {
	for part := range 1 + a.Dims {
		a.jets[part].reset(e.tests.len(), 1)
	}
	a.jets[Value].data[0] = 1
	for j, u := range a.Unknowns {
		a.shares[j] = u.Offset
	}
	data := &givens{survey: c, sources: sources}
	if i := slices.IndexFunc(a.Terms, func(t Term) bool { return t.From == Given && t.To != Value }); i >= 0 && e.cut != nil {
		for _, j := range e.chapters[a.Terms[i].In].joints {
			data.faces = append(data.faces, a.visit(j.onto[1].site))
		}
	}
	for _, c := range e.chapters {
		l.rows, l.totals = append(l.rows, a.residuals(e, c, data).data...), append(l.totals, slices.Clone(a.totals.data))
	}
	floats.Scale(-1, l.rows)
	return l
}

// addTerms sets a.sums.
func (a *assembler) addTerms(e *element, c *chapter, data *givens) {
	for part := range 1 + a.Dims {
		a.sums[part].reset(e.tests.len(), a.jets[Value].cols)
	}
	for i, t := range a.Terms {
		switch sum, share := a.sums[t.To], a.shares[t.Of]; {
		case t.In == c.in && data != nil && t.Rate > 0 && !a.Nonlinear:
			a.addPast(sum, e, data.Part, i)
		case t.In != c.in, data == nil && t.From == Given, data != nil && t.From > Value, t.From != Given && share == 0:
		case e.cut != nil && t.From == Given:
			floats.Add(sum.data, data.cut.terms[i].data)
		case e.cut != nil:
			e.cut.terms[i].add(sum, share, a.jets[t.From])
		case data == nil:
			a.addTimes(sum, a.jets[t.From], e.tests, e.grid, e.terms[i])
		case t.From == Given:
			a.addSample(sum, 1, data.terms[i], e.tests, e.grid)
		default:
			a.addSample(sum, share, data.terms[i], e.tests, e.grid)
		}
	}
}

// addFlux adds to dst the moments of F·n on a surface, times scale. On a box, n points up along axis. On a cut cell, what is given is left out.
func (a *assembler) addFlux(dst moments, scale float64, onto *projection, axis int, constant bool) {
	if onto.trace != nil {
		onto.trace.add(dst, scale, a.sums[Along(axis)])
		return
	}
	for of, parts := range onto.fluxes {
		for from, o := range parts {
			if a.shares[of] != 0 && (from == 0 || !constant) {
				o.add(dst, scale*a.shares[of], a.jets[from])
			}
		}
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
func (a *assembler) addWall(e *element, c *chapter, w wall, data *givens) {
	flux, misfit := &a.onWall[0], &a.onWall[1]
	flux.reset(len(w.modes), a.raw.cols)
	outward, point := 1.0, 0.0
	if e.cut == nil {
		outward = sign(w.end)
	}
	if a.addFlux(*flux, outward, w.projection, w.axis, data != nil); data != nil && e.cut != nil {
		floats.Add(flux.data, data.aspects[c.in].walls[w.index].given)
	}
	if a.condition(misfit, e, c, w, data); data != nil && a.Dims == 1 {
		point = a.point(c, data.Side(0, w.end).Lo[0])
	}
	if !c.walls[w.index].Dirichlet {
		floats.Add(misfit.data, flux.data)
		misfit.data[0] -= point
	}
	floats.ScaleTo(a.rows.from(w.row).data[:len(misfit.data)], w.weight, misfit.data)
	floats.AddScaled(flux.data, -w.blend, misfit.data)
	w.addTested(a.raw, -w.density, *flux)
	floats.ScaleTo(a.totals.row(1+w.index), w.density*e.Measure(), flux.row(0))
	a.totals.row(1 + w.index)[0] -= point // which is a source, and no flow through the wall
}

// condition sets dst to the moments of the field on a Dirichlet wall, or else of the Robin terms, less the wall's value.
func (a *assembler) condition(dst *moments, e *element, c *chapter, w wall, data *givens) {
	own, set, g := c.walls[w.index], e.tests.flat(w.axis).modes(), e.grid.flat(w.axis)
	dst.reset(len(w.modes), a.raw.cols)
	for of, share := range a.shares[:len(e.chapters)] {
		switch {
		case share == 0, own.Dirichlet && of != c.in:
		case own.Dirichlet:
			w.addValues(*dst, share, a.jets[Value])
		case e.cut != nil:
			w.robin[of].add(*dst, share, a.jets[Value])
		default:
			value := &a.onWall[2]
			value.reset(len(w.modes), a.raw.cols)
			w.addValues(*value, share, a.jets[Value])
			a.addTimes(*dst, *value, set, g, own.robin[of])
		}
	}
	switch {
	case data == nil:
	case e.cut != nil:
		floats.Sub(dst.data, data.aspects[c.in].walls[w.index].moments)
	default:
		a.addSample(*dst, -1, data.aspects[c.in].walls[w.index].value, set, g)
	}
}
