// Package spacetime is the answer of a run in time: its dense output, which gives the networks at any moment.
//
// The interval is cut into time slabs. In a slab the mesh and the hidden layers stand still, and each last layer is
//
//	ω(t) = Σₖ ωₖ·Pₖ(τ),
//
// where Pₖ are Legendre's polynomials, and τ runs from −1 to 1 over the slab. It knows nothing of how they were found.
package spacetime

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// A DenseOutput is some fields over an interval, as slabs that follow one another.
// The first may have no length. It does not change.
type DenseOutput []*Slab

// A Slab is the fields on one mesh, from one moment to another.
type Slab struct {
	From, To float64
	// Networks has no last layers.
	Networks *piecewise.Function
	// Omega has, for each field and each cell, a last layer for
	// each polynomial in time that it needs, one after the other.
	Omega [][][]float64
}

// MostModes limits the polynomials in time of a slab.
const MostModes = 20

// NewSlab returns that of the fields of some vectors, which multiply the polynomials in turn.
// Each cell drops as many of the last as it can, while each field changes by no more than its slack in L².
func NewSlab(s *unknowns.Space, from, to float64, modes []unknowns.Vector, slack []float64) *Slab {
	slab := &Slab{From: from, To: to, Networks: s.Networks()}
	for of := range slack {
		layers := make([][]float64, len(s.Elements))
		for i, e := range s.Elements {
			kept, left := len(modes), slack[of]/math.Sqrt(float64(len(s.Elements))*e.Mass)
			for ; kept > 1; kept-- {
				left -= floats.Norm(s.InCell(modes[kept-1], of, i), 2)
				if left < 0 {
					break
				}
			}
			layers[i] = make([]float64, 0, kept*e.Network.Hidden.Width())
			for _, mode := range modes[:kept] {
				layers[i] = append(layers[i], e.Omega(s.InCell(mode, of, i))...)
			}
		}
		slab.Omega = append(slab.Omega, layers)
	}
	return slab
}

// Modes counts the polynomials of the cell with the most.
func (s *Slab) Modes() (most int) {
	for _, layers := range s.Omega {
		for i, omega := range layers {
			most = max(most, len(omega)/s.Networks.Width(i))
		}
	}
	return most
}

// At returns a field's networks at a moment, or those of its derivative in time of some order.
func (s *Slab) At(t float64, of, rate int) *piecewise.Function {
	weights, half := make([]float64, MostModes), cmp.Or((s.To-s.From)/2, math.Inf(1))
	quad.Legendre(weights, (t-s.From)/half-1)
	for range rate {
		weights = quad.Slopes(weights, 1/half)
	}
	f := *s.Networks
	for i, modes := range s.Omega[of] {
		omega := make([]float64, f.Width(i))
		for k := range len(modes) / len(omega) {
			floats.AddScaled(omega, weights[k], modes[k*len(omega):][:len(omega)])
		}
		f.Omega = append(f.Omega, omega)
	}
	return &f
}

// End is the last moment.
func (d DenseOutput) End() float64 { return d[len(d)-1].To }

// At is [Slab.At]. Where two slabs meet, it is the earlier one's.
func (d DenseOutput) At(t float64, of, rate int) *piecewise.Function {
	i, _ := slices.BinarySearchFunc(d, t, func(s *Slab, t float64) int { return cmp.Compare(s.To, t) })
	if i == 0 && rate > 0 && d[0].From == d[0].To {
		i++
	}
	return d[min(i, len(d)-1)].At(t, of, rate)
}

// Fields returns all at a moment.
func (d DenseOutput) Fields(t float64) (fields []*piecewise.Function) {
	for of := range d[0].Omega {
		fields = append(fields, d.At(t, of, 0))
	}
	return fields
}

// Snapshot returns the fields at a moment, with their rates after them.
// It has the faces and the boundary facets, but no flows through those.
func (d DenseOutput) Snapshot(t float64) *piecewise.Snapshot {
	out, n := &piecewise.Snapshot{Fields: d.Fields(t)}, len(d[0].Omega)
	out.Function = out.Fields[0]
	for k := n; k < n*(1+form.MostRates); k++ {
		out.Fields = append(out.Fields, d.At(t, k%n, k/n))
	}
	faces, walls := out.Links(geometry.InTurn)
	out.Faces, out.Flows = faces, make([][]piecewise.Flow, 1)
	for _, w := range walls {
		out.Flows[0] = append(out.Flows[0], piecewise.Flow{Surface: w.Surface, Cell: w.Ends[0]})
	}
	return out
}

// Until returns the slabs that end by a moment, and at least the first.
func (d DenseOutput) Until(t float64) DenseOutput {
	n := 1
	for n < len(d) && d[n].To <= t {
		n++
	}
	return d[:n:n]
}

// Moments returns about n, or a few for each slab, that crowd where the fields change. They include the ends.
func (d DenseOutput) Moments(n int) []float64 {
	from, modes := d[0].From, 0
	for _, s := range d {
		modes += s.Modes()
	}
	moments, due := []float64{from}, 0.0
	for _, s := range d {
		if s.To > s.From {
			due += float64(n) / 2 * ((s.To-s.From)/(d.End()-from) + float64(s.Modes())/float64(modes))
		}
		for k := int(due) - 1; k >= 0; k-- {
			moments = append(moments, s.To-(s.To-s.From)*float64(k)/math.Floor(due))
		}
		due -= math.Floor(due)
	}
	return slices.Compact(append(moments, d.End()))
}
