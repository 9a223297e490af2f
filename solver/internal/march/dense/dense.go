// Package dense makes the dense output of an integration: the solution between the steps, as it is saved.
//
// Two half steps give three values and three rates, and so a quintic by Hermite interpolation (Hairer, Nørsett and
// Wanner, Solving ODEs I, II.6). Consecutive quintics in one space are replaced by their L² projection Σ aₖ Pₖ(t) on
// the Legendre polynomials of a time slab, as long as that stays within a slack of each. So the size of the output
// grows with what happens, and not with the number of steps.
package dense

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/cells/implicit"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
)

// A Recorder collects the dense output. It joins the steps in one space into time slabs, as long as one polynomial
// in time follows them.
type Recorder struct {
	done   spacetime.DenseOutput
	space  *implicit.Space
	pieces []Piece
	// slack is the L² distance by which each field may change in joining, and again in dropping modes.
	slack []float64
}

// A Knot is the fields and their rates at a moment.
type Knot struct {
	Time          float64
	Values, Rates unknowns.Vector
}

// A Piece is a polynomial in time, by its Legendre modes.
type Piece struct {
	from, to float64
	modes    []unknowns.Vector
}

const (
	// mostPieces is how many are held before they are joined, and so bounds the memory.
	mostPieces = 32
	// slabModes is the number of Legendre polynomials in a slab. More would join more steps, at more cost in each try.
	slabModes = 16
)

// hermite takes the values at −1, 0 and 1, and then the slopes there, to the Legendre modes of their quintic.
var hermite = func() (rows [6][]float64) {
	conditions := mat.NewDense(len(rows), len(rows), nil)
	for i, x := range []float64{-1, 0, 1} {
		quad.Legendre(conditions.RawRowView(i), x)
		conditions.SetRow(3+i, quad.Slopes(conditions.RawRowView(i), 1))
	}
	var inverse mat.Dense
	_ = inverse.Inverse(conditions) // Hermite's conditions are never singular.
	for k := range rows {
		rows[k] = inverse.RawRowView(k)
	}
	return rows
}()

// Quintic returns the one through three knots at even moments, with their rates.
func Quintic(a, b, c Knot) Piece {
	p := Piece{from: a.Time, to: c.Time}
	// The middle value is taken out, so that a large level adds no rounding.
	changes := []unknowns.Vector{vec.Plus(a.Values, -1, b.Values), nil, vec.Plus(c.Values, -1, b.Values)}
	rates := []unknowns.Vector{a.Rates, b.Rates, c.Rates}
	for _, row := range hermite {
		values := vec.Combine(nil, 1, []float64{row[0], 0, row[2]}, changes)
		p.modes = append(p.modes, vec.Combine(values, (p.to-p.from)/2, row[3:], rates))
	}
	floats.Add(p.modes[0], b.Values)
	return p
}

// weightsAt returns the Legendre polynomials of a piece with n modes at a moment.
func (p Piece) weightsAt(t float64, n int) []float64 {
	weights := make([]float64, n)
	quad.Legendre(weights, 2*(t-p.from)/(p.to-p.from)-1)
	return weights
}

func (p Piece) at(t float64) unknowns.Vector {
	return vec.Combine(nil, 1, p.weightsAt(t, len(p.modes)), p.modes)
}

// Top returns the highest mode.
func (p Piece) Top() unknowns.Vector { return p.modes[len(p.modes)-1] }

// NewRecorder returns one that goes on from some dense output.
func NewRecorder(begun spacetime.DenseOutput) *Recorder { return &Recorder{done: begun} }

// Add takes the next piece, and the L² distance by which each field may change in each of the two savings.
func (r *Recorder) Add(space *implicit.Space, p Piece, slack []float64) {
	if space != r.space || len(r.pieces) == mostPieces {
		r.Cut()
	}
	if r.pieces == nil { // since it only grows
		r.slack = slack
	}
	r.space, r.pieces = space, append(r.pieces, p)
}

// Cut ends the slab.
func (r *Recorder) Cut() { r.done, r.pieces = r.Output(), nil }

// Output returns the dense output so far, with the pieces that are held.
func (r *Recorder) Output() spacetime.DenseOutput {
	return append(slices.Clip(r.done), r.slabs(r.pieces)...)
}

// slabs joins some pieces, or else each half of them.
func (r *Recorder) slabs(pieces []Piece) []*spacetime.Slab {
	if len(pieces) == 0 {
		return nil
	}
	whole := pieces[0]
	if len(pieces) > 1 {
		whole = join(pieces)
		if slices.ContainsFunc(pieces, func(p Piece) bool { return r.strays(whole, p) }) {
			return append(r.slabs(pieces[:len(pieces)/2]), r.slabs(pieces[len(pieces)/2:])...)
		}
	}
	return []*spacetime.Slab{spacetime.NewSlab(r.space.Space, whole.from, whole.to, whole.modes, r.slack)}
}

// join returns the polynomial that is nearest to some pieces in the mean square.
func join(pieces []Piece) Piece {
	whole := Piece{from: pieces[0].from, to: pieces[len(pieces)-1].to}
	shares, gauss := quad.Gauss((slabModes + len(hermite)) / 2)
	var vectors []unknowns.Vector
	var weights [slabModes][]float64
	for _, p := range pieces {
		first, length := len(vectors), (p.to-p.from)/(whole.to-whole.from)
		vectors = append(vectors, p.modes...)
		for m := range weights {
			weights[m] = append(weights[m], make([]float64, len(p.modes))...)
		}
		for q, share := range shares { // in shares of the whole, since a late moment has few digits for them
			own := Piece{to: 1}.weightsAt(share, len(p.modes))
			at := (p.from-whole.from)/(whole.to-whole.from) + share*length
			for m, w := range (Piece{to: 1}).weightsAt(at, slabModes) {
				floats.AddScaled(weights[m][first:], float64(2*m+1)*gauss[q]*length*w, own)
			}
		}
	}
	for _, row := range weights {
		whole.modes = append(whole.modes, vec.Combine(nil, 1, row, vectors))
	}
	return whole
}

// strays reports whether a polynomial is beyond the slack from a piece, at its ends or at two moments between.
// Those are uneven, so that neither an even nor an odd error vanishes at both.
func (r *Recorder) strays(whole, p Piece) bool {
	for _, share := range []float64{0, 0.3, 0.75, 1} {
		t := p.from + share*(p.to-p.from)
		gap := vec.Plus(whole.at(t), -1, p.at(t))
		for of, slack := range r.slack {
			if !(r.space.Norm(gap, of) <= slack) {
				return true
			}
		}
	}
	return false
}

// Cubic returns the Legendre modes of the cubic through two knots with their rates.
func Cubic(a, b Knot) (modes []unknowns.Vector) {
	h, all := b.Time-a.Time, []unknowns.Vector{a.Values, b.Values, a.Rates, b.Rates}
	for _, row := range [][]float64{
		{0.5, 0.5, h / 12, -h / 12}, {-0.6, 0.6, -h / 20, -h / 20},
		{0, 0, -h / 12, h / 12}, {0.1, -0.1, h / 20, h / 20},
	} {
		modes = append(modes, vec.Combine(nil, 1, row, all))
	}
	return modes
}
