package outcome

import (
	"cmp"
	"fmt"
	"math"
)

// A Measurement is one reading of a field, to which parameters are fitted.
type Measurement struct {
	At           []float64
	Field        string
	Value, Sigma float64
	Where        string
}

// Label names measurement number i in messages.
func (m Measurement) Label(i int) string { return cmp.Or(m.Where, fmt.Sprint("reading ", i+1)) }

// Fitted is what a fit has found.
type Fitted struct {
	Parameters        []Reading
	Correlations      [][]float64
	Data              []Measurement
	Model             []float64 // the solution at each of Data
	Misfit, ChiSquare float64
	Steps, Solves     int
}

// SetMisfit sets Misfit and ChiSquare from Data and Model.
func (f *Fitted) SetMisfit() {
	f.Misfit, f.ChiSquare = 0, 0
	for i, m := range f.Data {
		off := m.Value - f.Model[i]
		f.Misfit, f.ChiSquare = math.Hypot(f.Misfit, off), f.ChiSquare+off*off/(m.Sigma*m.Sigma)
	}
	f.Misfit /= math.Sqrt(float64(len(f.Data)))
	if !finite(f.ChiSquare) {
		f.ChiSquare = math.NaN()
	}
}
