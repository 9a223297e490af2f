package robust

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
)

// Loads are the right-hand sides of the rows.
type Loads struct {
	// Rows has those of each cell.
	Rows [][]float64
	// totals has, for each cell and each block, what the data add to the block's.
	totals [][][]float64
}

// givens are what a cell's loads are made from.
type givens struct {
	*coefficient.Cell
	at      coefficient.Linearisation
	sources []form.Source
	faces   []coefficient.Visit // of a cut cell, if its equations have given fluxes
}

// Loads returns the right-hand sides for a linearisation, whose At must be
// the state at which the cells were sampled. The error is that of ctx.
func (r *Rows) Loads(ctx context.Context, at coefficient.Linearisation) (Loads, error) {
	e, n, sources := r.loss.equation, len(r.cells), r.shareSources()
	loads := Loads{make([][]float64, n), make([][][]float64, n)}
	return loads, r.loss.each(ctx, n, func(a *assembler, i int) {
		data := &givens{Cell: r.cells[i], at: at, sources: sources[i]}
		if at.From != nil && (e.Nonlinear || e.Transient.Forced) {
			data.Cell = a.sampler.Resample(at, data.Cell)
		}
		loads.Rows[i], loads.totals[i] = a.load(r.elements[i], data)
	})
}

// load is minus the residual of the fields' offsets.
func (a *assembler) load(e *element, data *givens) (rows []float64, totals [][]float64) {
	for part := range 1 + a.Dims {
		a.jets[part].Reset(e.tests.Len(), 1)
	}
	a.jets[form.Value].Data[0] = 1
	for of, u := range a.Unknowns {
		a.shares[of] = u.Offset
	}
	givenFlux := slices.IndexFunc(a.Terms, func(t form.Term) bool { return t.From == form.Given && t.To != form.Value })
	if givenFlux >= 0 && e.Cut != nil {
		for _, face := range e.blocks[a.Terms[givenFlux].In].interfaces {
			data.faces = append(data.faces, a.sampler.Visit(data.at, face.onto[1].Site))
		}
	}
	for _, b := range e.blocks {
		rows = append(rows, a.residuals(e, b, data).Data...)
		totals = append(totals, slices.Clone(a.totals.Data))
	}
	floats.Scale(-1, rows)
	return rows, totals
}

// shareSources gives each point source to the cells that touch it, by how well they would carry it off.
func (r *Rows) shareSources() map[int][]form.Source {
	shares := map[int][]form.Source{}
	for _, source := range r.loss.equation.Sources {
		near, total := r.topology.Touching(source.At), 0.0
		weight := func(i int) float64 {
			c := r.cells[i].Field(source.Field)
			return c.Diffusion[0] * c.Volume / c.Measure()
		}
		for _, i := range near {
			total += weight(i)
		}
		for _, i := range near {
			share := source
			share.Strength = source.Strength * weight(i) / total
			shares[i] = append(shares[i], share)
		}
	}
	return shares
}

// EvenSource returns the loads of a unit source of one field in some cells.
func (r *Rows) EvenSource(of int, cells []int) [][]float64 {
	unit := make([][]float64, len(r.elements))
	for i, e := range r.elements {
		unit[i] = make([]float64, e.Rows())
	}
	for _, i := range cells {
		e := r.elements[i]
		unit[i][e.blocks[of].first] = e.blocks[of].whitening[0].Data[0] * e.Volume / e.Measure()
	}
	return unit
}

// EvenResponse returns about the ‖∇u‖ that such a source would drive, if it could flow out.
func (r *Rows) EvenResponse(of int, cells []int) float64 {
	square := 0.0
	for _, i := range cells {
		if b, c := r.elements[i].blocks[of], r.cells[i]; b.Order == form.Second {
			square += c.Volume * math.Pow(c.Field(of).Compliance(0)*r.loss.equation.Length()/math.Pi, 2)
		} else {
			square += c.Volume * b.sourceWeight
		}
	}
	return math.Sqrt(square)
}

// Response returns about ‖∇u‖² under a unit load of a field in one cell.
func (r *Rows) Response(of, cell int) float64 {
	if b := r.elements[cell].blocks[of]; b.Order != form.Second {
		return b.sourceWeight / r.cells[cell].Volume
	}
	return r.paths[of][cell].response
}

// Flows returns a field's flow in through each boundary facet, and its net source,
// for the unknowns x of some loads. They balance as well as the cells do.
func (r *Rows) Flows(x [][]float64, loads Loads, of int) (flows []piecewise.Flow, source float64) {
	for i, e := range r.elements {
		total := func(row int) float64 {
			return floats.Dot(e.blocks[of].totals.Row(row), x[i][:e.Own]) + loads.totals[i][of][row]
		}
		source -= total(0)
		for k, wall := range r.topology.WallsOf[i] {
			flows = append(flows, piecewise.Flow{Surface: wall, Cell: i, Value: total(1 + k)})
		}
	}
	return flows, source
}
