package indicator

import (
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
)

// A Table has an indicator for each field in each cell of a mesh. Workers may fill in different cells at once.
type Table struct {
	equation *equation.Equation
	cells    []*coefficient.Cell
	fields   [][]entry
}

type entry struct {
	Indicator
	squares [4]float64 // the means of those of the field and of its derivatives
	mean    float64
}

// NewTable returns an empty one for the cells with some samples.
func NewTable(e *equation.Equation, cells []*coefficient.Cell) *Table {
	t := &Table{equation: e, cells: cells}
	for range e.Unknowns {
		t.fields = append(t.fields, make([]entry, len(cells)))
	}
	return t
}

// At returns the indicator of a field in a cell, for a loss to add its residual and its layers to.
func (t *Table) At(of, cell int) *Indicator { return &t.fields[of][cell].Indicator }

// Describe adds the norms and the smoothness of a field in a cell, once that has its residual.
// x has the weights of its trial functions, and level is added to those.
func (t *Table) Describe(of, cell int, x []float64, level float64) {
	// A diffusion like the cube root of the distance from an end has about this contrast at a cell's samples.
	const degenerate = 4
	own := &t.fields[of][cell]
	own.Degenerate = t.equation.Transient == nil && t.cells[cell].Field(of).Contrast > degenerate
	own.squares, own.mean = own.describe(t.equation, t.cells[cell].Field(of), x, level), x[0]+level
}

// AddOscillations adds those of an equation in a cell, once all fields there are described.
// response is about ‖∇u‖² under a unit load in the cell. The largest gives the focus.
func (t *Table) AddOscillations(in, cell int, terms []oscillation.Term, response float64) {
	most := 0.0
	for _, term := range terms {
		size := term.Amount
		if term.Effect == oscillation.OnSource {
			size *= size * response
		}
		if term.Times != form.Given && size <= math.MaxFloat64 {
			size *= t.fields[term.Of][cell].squares[term.Times]
		}
		most = max(most, t.At(in, cell).addOscillation(term, size, most))
	}
}

// Weigh puts the indicators into the equation's norm, once they are complete.
func (t *Table) Weigh() {
	e := t.equation
	for i := 0; i < len(t.cells) && e.Weighted(); i++ {
		centre := t.cells[i].Centre()
		for of := range t.fields {
			t.At(of, i).weigh(e.SolidAt(centre), math.Pow(e.RemotenessAt(centre), 2))
		}
	}
}

// Sum returns for each cell the sum of its fields' indicators,
// each times a scale. A single field's are left as they are.
func (t *Table) Sum(scales []float64) []Indicator {
	sums := make([]Indicator, len(t.cells))
	for i := range sums {
		sum := &sums[i]
		if len(t.fields) == 1 {
			*sum = *t.At(0, i)
			continue
		}
		for of, u := range t.equation.Unknowns {
			v := *t.At(of, i)
			v.scale(scales[of])
			if u.Order == form.None { // its top modes are beyond what the others need of it
				v.bands, v.Gradient = [3][2]float64{}, v.Value
			}
			sum.add(&v)
		}
		for axis := range t.equation.Dims {
			sum.Decay[axis] = decayToResidual(sum.Local[axis], sum.bands[axis])
		}
	}
	return sums
}
