package basis

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Cut holds the functions of a cell that the geometry cuts. They are still written in the frame's modes. But those
// are nearly dependent on the part, so the test and the trial functions are combinations that are orthogonal on it.
type Cut struct {
	// Rule is the part's. Whoever made the cut may drop it to save memory.
	Rule *legendre.LineRule
	// Mass has the integrals over the part of the products of two modes, over the frame's measure.
	Mass matrix.Dense

	// Test has a row for each test function, and Trial one for each trial function, which has a
	// mean square of one. The first of each is the constant. The modes say which each was made from.
	Test, Trial           matrix.Dense
	TestModes, TrialModes []legendre.Mode
	Energies              []float64 // of the trial functions
	Amplification         float64   // of rounding, by the combinations
}

// volumeNodes is how many more nodes than the tests' degree a
// cut part's rule has across its lines, by the number of axes.
// In 2D that gives the last digits. In 3D the points grow with its square, and fewer digits are asked for.
var volumeNodes = [...]int{2: 10, 3: 4}

// NewCut returns a cell's rule and mass matrix. An [Orthogonaliser] then finds its functions.
func NewCut(dims int, c mesh.Cell) *Cut {
	tests := c.Degree.Enriched().Modes()
	rule := &legendre.LineRule{Lines: c.Part.Lines(tests.Total+volumeNodes[dims], c.Part.Tile.Box), Frame: c.Box}
	if len(rule.Lines) == 0 { // a crumb of rounding, which may as well fill its frame
		rule.Lines = geometry.BoxLines(c.Box, tests.Total+1)
	}
	rule.Points = geometry.OnLines(dims, rule.Lines, tests.Total+DataNodes-1)
	return &Cut{Rule: rule, Mass: rule.Mass(legendre.Sample{Constant: 1}, tests)}
}

// An Energy is the inner product ∫ Σ Conductivity·∂u·∂v + (Reaction + ε)·u·v, where ε is the least
// conductivity over the square of the cell's length. That keeps it definite.
type Energy struct {
	Conductivity [3]float64
	Reaction     float64
}

// Laplacian is the energy of a basis that has to serve several fields, or coefficients that change.
var Laplacian = Energy{Conductivity: [3]float64{1, 1, 1}}

// A Gram makes the Gram matrices of cut cells. The zero value is ready for one goroutine.
type Gram struct{ gram, once, turned matrix.Dense }

// Of returns that of a cut cell's modes in an energy, over the frame's measure. It is valid until the next call.
func (g *Gram) Of(dims int, c *Cell, e Energy) matrix.Dense {
	tests, n, slowest := c.Tests(), c.Cut.Mass.Cols, math.Inf(1)
	g.gram.Reset(n, n)
	g.turned.Resize(n, n)
	for axis := range dims {
		scale := e.Conductivity[axis] / (c.Length(axis) * c.Length(axis))
		g.once.Reset(n, n)
		tests.AddAgainstDerivatives(g.once, 2, c.Cut.Mass, axis)
		kernel.Transpose(n, n, g.turned.View(), g.once.View())
		tests.AddAgainstDerivatives(g.gram, 2*scale, g.turned, axis)
		slowest = min(slowest, scale)
	}
	floats.AddScaled(g.gram.Data, e.Reaction+slowest, c.Cut.Mass.Data)
	return g.gram
}

// TestsIn returns the test functions, made orthonormal in another Gram matrix than that with which they were found.
// They are NaN if that is beyond the range of float64.
func (c *Cut) TestsIn(gram matrix.Dense, whitener *lsq.Whitener) matrix.Dense {
	// The products have lost up to mostCancelling² times rounding, which is less than
	// the first ridge. Larger ones are tried only if the matrix is still not definite.
	const firstRidge, growth, lastRidge = 1e-3, 30, 1e3
	n := len(c.TestModes)
	images, own, out := matrix.Zeros(n, gram.Cols), matrix.Zeros(n, n), matrix.Zeros(n, c.Test.Cols)
	images.AddProduct(1, c.Test, gram.View())
	for ridge := firstRidge; ridge < lastRidge; ridge *= growth {
		clear(own.Data)
		own.AddProduct(1, images, c.Test.View().T())
		for i := range n {
			own.Row(i)[i] = math.Abs(own.Row(i)[i]) * (1 + ridge)
		}
		copy(out.Data, c.Test.Data)
		if definite := whitener.Whiten(own.Data, n, out.View(), out.Cols); definite {
			return out
		}
	}
	floats.AddConst(math.NaN(), out.Data)
	return out
}
