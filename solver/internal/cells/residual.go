package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

// residuals returns an element's rows for the functions in a.jets, with the faces'
// unknowns at zero. With a cell's data, the one function is the constant offset, and
// the rows are the whole residual. The result is valid until the next call.
func (a *assembler) residuals(e *element, data *survey) moments {
	cols := a.jets[Value].cols
	a.addTerms(e, data)
	a.raw.reset(e.tests.len(), cols)
	copy(a.raw.data, a.sums[Value].data)
	for axis := range a.Dims {
		flux, scale := a.sums[Along(axis)], 2/e.Length(axis)
		for i, m := range e.tests.list {
			e.tests.eachDerivative(m, axis, func(place int, weight float64) { addScaled(a.raw.row(i), scale*weight, flux.row(place)) })
		}
	}
	a.rows.reset(e.rows, cols)
	for _, w := range e.walls {
		a.addWall(e, w, data)
	}
	for i, j := range e.joints {
		c, flux := e.contacts[i], j.row+j.modes[0].len()
		if data == nil { // the faces' values lack the offset too
			j.traces[0].add(a.rows.from(j.row), j.weights[0], a.jets[Value])
		}
		j.traces[1].add(a.rows.from(flux), j.weights[1], a.sums[Along(c.axis)])
		if data == nil || a.Dims > 1 || c.end == 0 {
			continue
		}
		// The flux of a face is that above it. Below, it is larger by a point source there.
		strength := a.Points[data.Hi[0]]
		a.rows.row(flux)[0] -= j.weights[1] * strength
		for _, t := range j.traces[1] {
			a.raw.row(int(t.cell))[0] -= t.weight * strength / e.Length(0)
		}
	}
	e.whitened(kernel.Rows(a.rows.data, cols), a.raw)
	return a.rows
}

// load returns the right-hand side of a cell's rows.
func (a *assembler) load(e *element, data *survey) []float64 {
	for part := range 1 + a.Dims {
		a.jets[part].reset(e.tests.len(), 1)
	}
	a.jets[Value].data[0] = a.Offset
	rows := a.residuals(e, data).data
	return floats.ScaleTo(make([]float64, len(rows)), -1, rows)
}

// addTerms sets a.sums.
func (a *assembler) addTerms(e *element, data *survey) {
	for part := range 1 + a.Dims {
		a.sums[part].reset(e.tests.len(), a.jets[Value].cols)
	}
	for i, t := range a.Terms {
		switch {
		case data == nil && t.From != Given:
			a.addProduct(a.sums[t.To], a.jets[t.From], e.tests, e.grid, e.terms[i])
		case data != nil && t.From == Given:
			a.addSample(a.sums[t.To], 1, data.terms[i], e.tests, e.grid)
		case data != nil && t.From == Value:
			a.addSample(a.sums[t.To], a.Offset, data.terms[i], e.tests, e.grid)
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
func (a *assembler) addWall(e *element, w wall, data *survey) {
	value, flux, misfit := &a.onWall[0], &a.onWall[1], &a.onWall[2]
	for _, m := range []*moments{value, flux, misfit} {
		m.reset(w.modes.len(), a.raw.cols)
	}
	w.trace.add(*value, 1, a.jets[Value])
	w.trace.add(*flux, sign(w.end), a.sums[Along(w.axis)])
	g := e.grid.flat(w.axis)
	if a.Sides[w.axis][w.end].Dirichlet {
		copy(misfit.data, value.data)
	} else {
		a.addProduct(*misfit, *value, w.modes, g, e.sides[w.axis][w.end].robin)
	}
	if data != nil {
		a.addSample(*misfit, -1, data.sides[w.axis][w.end].value, w.modes, g)
		if a.Dims == 1 && !a.Sides[0][w.end].Dirichlet {
			misfit.data[0] -= a.Points[data.Side(0, w.end).Lo[0]]
		}
	}
	if !a.Sides[w.axis][w.end].Dirichlet {
		floats.Add(misfit.data, flux.data)
	}
	floats.ScaleTo(a.rows.from(w.row).data[:len(misfit.data)], w.weight, misfit.data)
	floats.AddScaled(flux.data, -w.blend, misfit.data)
	for _, t := range w.trace {
		addScaled(a.raw.row(int(t.cell)), -t.weight/e.Length(w.axis), flux.row(int(t.face)))
	}
}

// from returns the rows from one on.
func (m moments) from(row int) moments { return moments{m.data[row*m.cols:], m.cols} }

// add adds the trace of src, times scale, to dst.
func (t trace) add(dst moments, scale float64, src moments) {
	for _, entry := range t {
		addScaled(dst.row(int(entry.face)), scale*entry.weight, src.row(int(entry.cell)))
	}
}

// addScaled is floats.AddScaled, without its overhead for the single column of a load.
func addScaled(dst []float64, scale float64, src []float64) {
	if len(dst) == 1 {
		dst[0] += scale * src[0]
		return
	}
	floats.AddScaled(dst, scale, src)
}
