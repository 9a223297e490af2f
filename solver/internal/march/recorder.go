package march

import (
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A recorder makes a film of the fine track. It joins the steps in one space into scenes, as long as one polynomial in time follows them.
type recorder struct {
	film   cells.Film
	space  *cells.Space
	pieces []piece
	// slack is the L² distance by which each field may change in joining, and again in dropping modes.
	slack []float64
}

// A piece is a polynomial in time, by its Legendre modes.
type piece struct {
	from, to float64
	modes    []cells.Vector
}

const (
	// mostPieces is how many are held before they are joined, and so bounds the memory.
	mostPieces = 32
	sceneModes = 16
)

// quintic takes the values at −1, 0 and 1, and then the slopes there, to the Legendre modes of the polynomial that has them.
var quintic = func() (rows [order + 1][]float64) {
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

// pieceThrough returns the quintic through three states at even moments, with their rates.
func pieceThrough(a, b, c state) piece {
	p := piece{from: a.time, to: c.time}
	changes := []cells.Vector{plus(a.values, -1, b.values), nil, plus(c.values, -1, b.values)} // so that a large level adds no rounding
	for _, row := range quintic {
		values := combine(nil, 1, []float64{row[0], 0, row[2]}, changes)
		p.modes = append(p.modes, combine(values, (p.to-p.from)/2, row[3:], []cells.Vector{a.rates, b.rates, c.rates}))
	}
	floats.Add(p.modes[0], b.values)
	return p
}

// weightsAt returns the Legendre polynomials of a piece with n modes at a moment.
func (p piece) weightsAt(t float64, n int) []float64 {
	weights := make([]float64, n)
	quad.Legendre(weights, 2*(t-p.from)/(p.to-p.from)-1)
	return weights
}

func (p piece) at(t float64) cells.Vector {
	return combine(nil, 1, p.weightsAt(t, len(p.modes)), p.modes)
}

// add takes the next piece.
func (r *recorder) add(space *cells.Space, p piece, slack []float64) {
	if space != r.space || len(r.pieces) == mostPieces {
		r.cut()
	}
	if r.pieces == nil { // since it only grows
		r.slack = slack
	}
	r.space, r.pieces = space, append(r.pieces, p)
}

// cut ends the scene.
func (r *recorder) cut() { r.film, r.pieces = r.sofar(), nil }

// sofar returns the film with the pieces that are held.
func (r *recorder) sofar() cells.Film { return append(slices.Clip(r.film), r.scenes(r.pieces)...) }

// scenes joins some pieces, or else each half of them.
func (r *recorder) scenes(pieces []piece) []*cells.Scene {
	if len(pieces) == 0 {
		return nil
	}
	whole := pieces[0]
	if len(pieces) > 1 {
		if whole = join(pieces); slices.ContainsFunc(pieces, func(p piece) bool { return r.strays(whole, p) }) {
			return append(r.scenes(pieces[:len(pieces)/2]), r.scenes(pieces[len(pieces)/2:])...)
		}
	}
	return []*cells.Scene{r.space.Scene(whole.from, whole.to, whole.modes, r.slack)}
}

// join returns the polynomial that is nearest to some pieces in the mean square.
func join(pieces []piece) piece {
	whole := piece{from: pieces[0].from, to: pieces[len(pieces)-1].to}
	shares, gauss := quad.Gauss((sceneModes + len(quintic)) / 2)
	var vectors []cells.Vector
	var weights [sceneModes][]float64
	for _, p := range pieces {
		first, length := len(vectors), (p.to-p.from)/(whole.to-whole.from)
		vectors = append(vectors, p.modes...)
		for m := range weights {
			weights[m] = append(weights[m], make([]float64, len(p.modes))...)
		}
		for q, share := range shares { // in shares of the whole, since a late moment has few digits for them
			own := piece{to: 1}.weightsAt(share, len(p.modes))
			for m, w := range (piece{to: 1}).weightsAt((p.from-whole.from)/(whole.to-whole.from)+share*length, sceneModes) {
				floats.AddScaled(weights[m][first:], float64(2*m+1)*gauss[q]*length*w, own)
			}
		}
	}
	for _, row := range weights {
		whole.modes = append(whole.modes, combine(nil, 1, row, vectors))
	}
	return whole
}

// strays reports whether a polynomial is beyond the slack from a piece, at its ends or at two moments between.
func (r *recorder) strays(whole, p piece) bool {
	for _, share := range []float64{0, 0.3, 0.75, 1} {
		t := p.from + share*(p.to-p.from)
		gap := plus(whole.at(t), -1, p.at(t))
		for of, slack := range r.slack {
			if !(r.space.Norm(gap, of) <= slack) {
				return true
			}
		}
	}
	return false
}
