package basis

import (
	"context"
	"sync"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Reference has the spanning functions of one degree on [−1, 1]ᵈ, for work that needs all of them again and again.
type Reference struct {
	// Jets has the moments of their values, and then of each derivative.
	Jets [4]matrix.Dense
	// Nearest has a row for each. It takes the moments of any function to the weights that fit those best.
	Nearest func() matrix.Dense
}

// FitRidge keeps a fit finite where rounding has made two functions of unit size the same.
const FitRidge = 1e-14

// Reference returns that of the cell's degree and network.
func (c *Cell) Reference() *Reference {
	n := c.Network
	if known, ok := n.references.Load(c.Degree); ok {
		return known.(*Reference)
	}
	r, tests, own := new(Reference), c.Tests().Len(), c.Trial().Len()
	for part := range 1 + n.dims {
		n.jet(&r.Jets[part], part, c.Degree, 0, own, 1)
	}
	r.Nearest = sync.OnceValue(func() matrix.Dense {
		return Fit(tests, own, tests, r.Jets[0].View(), matrix.Identity(tests).View()).Transposed()
	})
	known, _ := n.references.LoadOrStore(c.Degree, r)
	return known.(*Reference)
}

// Fit returns, as rows, the weights with which the n columns of a come nearest to each of the k columns of b.
// Both have m rows, and the columns of a have about unit size.
func Fit(m, n, k int, a, b kernel.View) matrix.Dense {
	weights, _ := lsq.Fit(context.Background(), m, n, k, a, b, FitRidge) // only a context can fail it
	return matrix.Wrap(weights, n)
}
