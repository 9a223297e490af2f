package space

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/quad"
)

// grams returns ∫u′v′ and ∫uv for the functions of a basis on these cells.
func grams(b Basis, edges []float64) (stiffness, mass *mat.Dense) {
	var segments []quad.Segment
	for cell := range len(edges) - 1 {
		segments = append(segments, quad.Segment{Cell: cell, To: 1, Points: 60})
	}
	nodes := quad.New(edges, segments).All(0)
	plain, weighted := mat.NewDense(2*b.Len(), nodes.Len(), nil), mat.NewDense(2*b.Len(), nodes.Len(), nil)
	b.Table(plain.RawMatrix().Data, nodes, []int{0, 1}, false, new(Scratch))
	b.Table(weighted.RawMatrix().Data, nodes, []int{0, 1}, true, new(Scratch))
	var all mat.Dense
	all.Mul(plain, weighted.T())
	n := b.Len()
	return mat.DenseCopyOf(all.Slice(n, 2*n, n, 2*n)), mat.DenseCopyOf(all.Slice(0, n, 0, n))
}

func TestProductsAreOrthonormal(t *testing.T) {
	const reaction = 0.7
	cells := Cells{Edges: []float64{-1, -0.999, 0, 2}, Degrees: []int{3, 5, 2}}
	for _, dirichlet := range [][2]bool{{true, true}, {true, false}, {false, true}, {false, false}} {
		m := Metric{Lo: -1, Hi: 2, Dirichlet: dirichlet, Diffusion: 1}
		polynomials, err := Polynomials(m, cells)
		if err != nil {
			t.Fatal(err)
		}
		axes := []Basis{Sines(m, 7), polynomials}
		scale := New(axes, reaction).Scale
		kx, mx := grams(axes[0], []float64{-1, 2})
		ky, my := grams(axes[1], cells.Edges)
		var gram, term mat.Dense
		gram.Kronecker(mx, my)
		gram.Scale(reaction, &gram)
		for _, pair := range [][2]*mat.Dense{{kx, my}, {mx, ky}} {
			term.Kronecker(pair[0], pair[1])
			gram.Add(&gram, &term)
		}
		for i := range scale {
			for j := range scale {
				got := scale[i] * gram.At(i, j) * scale[j]
				if i == j {
					got--
				}
				if math.Abs(got) > 1e-10 {
					t.Fatalf("Dirichlet ends %v: entry %d, %d is off by %g", dirichlet, i, j, got)
				}
			}
		}
	}
}
