package robust

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// An element is the rows of a prototype, weighted so that their sum of squares is its loss. Its own
// columns come field by field, and so do those of each face. Its rows come equation by equation.
type element struct {
	*prototype
	lsq.Block
	tests  *legendre.ModeSet
	blocks []*block
}

// A block is the rows of one field's equation. They come in this order:
//
//   - the weak form against each test function, with the faces' fluxes;
//   - the condition on each boundary facet, and the pin of a field with a null space;
//   - for each face, the network's value less the face's, and its flux less the face's.
type block struct {
	fieldPrototype
	in, first, rows int // its field, its first row in the element, and their number
	// whitening holds U⁻ᵀ for the tests of each parity, where G =
	// UᵀU, or on a cut cell for all. It includes the cell's volume.
	whitening  []matrix.Dense
	testModes  []legendre.Mode // of the rows of the weak form
	boundaries []boundaryRows
	interfaces []interfaceRows
	strips     []lsq.Strip // those of the element that are its own
	// totals has a row for ∫S, and then one for the flow in through each boundary facet, as the weak form has them.
	totals matrix.Dense
}

// boundaryRows are those of a facet on the boundary. Its misfit is that of the condition, with the network's own flux.
// Nitsche's method blends that into the weak form, and so takes any Robin coefficient, however large.
type boundaryRows struct {
	border
	*coefficient.Projection
	index   int     // among the cell's walls
	nitsche float64 // θ: 1 for Neumann's condition, and in a steady problem 0 for Dirichlet's
	weight  float64 // of the misfit as rows of its own
	row     int     // the first of those
}

// interfaceRows are those of a face: of the value, and then of the flux if the field has one.
type interfaceRows struct {
	onto    []*coefficient.Projection
	weights [2]float64
	row     int
}

// An assembler makes rows. It belongs to one goroutine.
type assembler struct {
	*equation.Equation
	sampler *coefficient.Sampler
	norm    *graph.Loss // the graph of ‖Ax − b‖²

	transformer legendre.Transformer
	traces      legendre.Traces
	gram        basis.Gram
	whitener    lsq.Whitener
	evaluation
}

// element returns that of a prototype, with its own columns yet to be filled in.
func (a *assembler) element(at coefficient.Linearisation, s *prototype) *element {
	e := &element{prototype: s, tests: s.Tests()}
	e.Own = len(s.fields) * s.own
	for in, m := range s.fields {
		b := &block{fieldPrototype: m, in: in, totals: matrix.Zeros(1+len(s.walls), e.Own)}
		a.whiten(e, b)
		a.addBoundaries(e, b)
		e.blocks = append(e.blocks, b)
	}
	for _, face := range e.faces {
		a.addInterface(at, e, face)
	}
	a.arrange(e)
	return e
}

// whiten factorises the Gram matrix G of the test functions, which on a box couples no two parities.
// An equation without a flux is measured by its mean square.
func (a *assembler) whiten(e *element, b *block) {
	leak, scale := 1/(b.resistance*e.Volume), math.Sqrt(e.Measure())*math.Sqrt(b.weight)
	// These are c + ε for most test functions, and for the constant.
	own, constant := b.Reaction+leak, b.Reaction+leak/(conservation*e.balanceWeight)
	if b.Order != form.Second {
		own, constant = 1/b.sourceWeight, 1/(b.sourceWeight*conservation*e.balanceWeight)
	}
	if e.Cut != nil {
		w := e.Cut.Test
		switch {
		case b.Order != form.Second:
			w, scale = e.Cut.TestsIn(e.Cut.Mass, &a.whitener), scale/math.Sqrt(own)
		case a.General: // whose basis is orthonormal in another energy
			w = e.Cut.TestsIn(a.gram.Of(a.Dims, &e.Cell.Cell, b.Energy(a.Dims)), &a.whitener)
		}
		w = w.Times(scale)
		w.Data[0] = math.Sqrt(b.weight) * e.Measure() / math.Sqrt(e.Volume) / math.Sqrt(constant)
		b.whitening, b.testModes = []matrix.Dense{w}, e.Cut.TestModes
		return
	}
	b.testModes = e.tests.List
	for class := range 1 << a.Dims {
		modes := e.tests.List[e.tests.Classes[class]:e.tests.Classes[class+1]]
		n, gram := len(modes), &a.weak
		gram.Reset(n, n)
		inverse := matrix.Zeros(n, n)
		for i, m := range modes {
			gram.Row(i)[i], inverse.Row(i)[i] = own, scale
			if m == (legendre.Mode{}) {
				gram.Row(i)[i] = constant
			}
			for axis := 0; axis < a.Dims && b.Order == form.Second; axis++ {
				e.tests.AddStiffness(gram.Row(i), b.Conductivity(axis)*4/(e.Length(axis)*e.Length(axis)), m, axis)
			}
		}
		if definite := a.whitener.Whiten(gram.Data, n, inverse.View(), n); !definite {
			floats.AddConst(math.NaN(), inverse.Data) // the data are beyond float64, and the loss will say so
		}
		b.whitening = append(b.whitening, inverse)
	}
}

// whitened sets the first rows of dst to U⁻ᵀ times the weak form. dst may be wider than that.
func (b *block) whitened(dst kernel.View, weak matrix.Dense) {
	first := 0
	for _, w := range b.whitening {
		kernel.Active().Gemm(w.Rows(), weak.Cols, w.Cols, dst.From(first, 0), kernel.View{}, w.View(),
			weak.From(first).View())
		first += w.Cols
	}
}

func (a *assembler) onRectangle(e *element, b border, s legendre.Span) *coefficient.Projection {
	modes := s.Modes()
	return &coefficient.Projection{
		Trace: basis.Trace{Modes: modes.List, Sparse: a.traces.On(b.Rectangle, e.tests, modes)},
	}
}

// addBoundaries lays out a block's rows up to those of its faces.
func (a *assembler) addBoundaries(e *element, b *block) {
	b.rows = len(b.testModes)
	for i, border := range e.walls {
		wall, penalty := b.Walls[i], b.penalty(a.Dims, border)
		if wall.Condition.Free {
			continue
		}
		rows := boundaryRows{border: border, Projection: wall.Projection, index: i, row: b.rows}
		rows.weight = math.Sqrt(b.weight * penalty * e.Measure() * border.density)
		if e.Cut == nil {
			rows.Projection = a.onRectangle(e, border, e.tests.Flat(border.Axis))
		}
		switch {
		case !wall.Condition.Dirichlet:
			rows.nitsche = penalty / (penalty + wall.Transfer)
			rows.weight /= penalty/math.Sqrt(fluxWeight) + wall.Transfer
		case a.Transient != nil && b.Order == form.Second:
			// This is the limit of a large Robin coefficient, with which
			// a layer that is not yet resolved leaves no lasting error.
			rows.nitsche = penalty
		}
		b.boundaries, b.rows = append(b.boundaries, rows), b.rows+len(rows.Modes)
	}
	if b.pinned {
		b.rows++
	}
}

// pinRow is the first row after those of the boundary.
func (b *block) pinRow() int {
	if last := len(b.boundaries) - 1; last >= 0 {
		return b.boundaries[last].row + len(b.boundaries[last].Modes)
	}
	return len(b.testModes)
}

// addInterface lays out the rows of one face in every block.
func (a *assembler) addInterface(at coefficient.Linearisation, e *element, k faceBorder) {
	var value, flux *coefficient.Projection
	if e.Cut == nil {
		value, flux = a.onRectangle(e, k.border, k.value), a.onRectangle(e, k.border, k.flux)
	} else {
		value = a.sampler.Project(at, e.Cell, k.facets[0], k.shift)
		flux = value
		if k.facets[1] != k.facets[0] {
			flux = a.sampler.Reproject(value, k.facets[1])
		}
	}
	for _, b := range e.blocks {
		if b.Order == form.None {
			continue
		}
		root, penalty, tau := math.Sqrt(b.weight*e.Measure()*k.density), b.penalty(a.Dims, k.border), fluxWeight
		if b.Wave {
			tau = waveFluxWeight
		}
		rows := interfaceRows{
			onto:    []*coefficient.Projection{value, flux},
			weights: [2]float64{root * math.Sqrt(penalty), root * math.Sqrt(tau/penalty)},
			row:     b.rows,
		}
		switch {
		case b.Order == form.First:
			rows.onto = rows.onto[:1]
		case e.Cut != nil:
			rows.onto[1] = a.sampler.WithFlux(flux, b.in, nil)
		}
		for _, onto := range rows.onto {
			b.rows += len(onto.Modes)
		}
		b.interfaces = append(b.interfaces, rows)
	}
}
