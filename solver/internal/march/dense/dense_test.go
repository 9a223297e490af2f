package dense

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// knot returns that of (t − 1)ⁿ + 3.
func knot(t, n float64) Knot {
	return Knot{t, unknowns.Vector{math.Pow(t-1, n) + 3}, unknowns.Vector{n * math.Pow(t-1, n-1)}}
}

func TestPiecesAreExactForTheirDegrees(t *testing.T) {
	for degree, p := range map[float64]Piece{
		3: {2, 4, Cubic(knot(2, 3), knot(4, 3))},
		5: Quintic(knot(2, 5), knot(3, 5), knot(4, 5)),
	} {
		if got, want := p.at(2.3)[0], knot(2.3, degree).Values[0]; !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("degree %v gives %v, want %v", degree, got, want)
		}
	}
}

func TestJoinedPiecesFollowASmoothFunction(t *testing.T) {
	sine := func(t float64) Knot { return Knot{t, unknowns.Vector{math.Sin(t)}, unknowns.Vector{math.Cos(t)}} }
	var pieces []Piece
	for i := range 20 {
		from, to := math.Pow(float64(i)/10, 2), math.Pow(float64(i+1)/10, 2)
		pieces = append(pieces, Quintic(sine(from), sine((from+to)/2), sine(to)))
	}
	whole := join(pieces)
	for _, moment := range []float64{0, 0.123, 2.5, 4} {
		if got := whole.at(moment)[0]; !(math.Abs(got-math.Sin(moment)) <= 1e-7) {
			t.Errorf("at %v it is %v, want %v", moment, got, math.Sin(moment))
		}
	}
}
