// Package basis has the functions of one cell: its network, and the combinations of that network's neurons
// whose weights a solve finds. It knows nothing of losses.
//
// All cells of one degree share a hidden layer of tanh neurons hⱼ on [−1, 1]ᵈ, which is drawn at random and not
// trained. The neurons are so nearly dependent that no solver could tell them apart cell by cell. So
// they are combined once, by least squares, into the spanning functions
//
//	ψₘ = Σⱼ cₘⱼ·hⱼ ≈ φₘ
//
// that lie nearest to the Legendre modes φₘ of the cell's degree. A function on the cell is Σ xₘ·ψₘ, and so
// is a network with the last layer ω = cᵀx. The moments of each ψₘ and of its gradient come from the network's graph.
//
// On a box the ψₘ are the trial functions. On a cell that the geometry cuts they are nearly dependent again, so a
// [Cut] combines them into functions that are orthogonal on the cell's part. A [Facet] does the same on a surface.
package basis

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// DataNodes is how many more Gauss nodes than its degree a cell has along each
// axis. A coefficient of degree 5 is then integrated exactly.
const DataNodes = legendre.Enrichment + 2

// A Cell is one of a mesh with its trial functions.
type Cell struct {
	mesh.Cell
	Network *Network
	Cut     *Cut          // nil for a box
	Grid    legendre.Grid // on which the data of a box are sampled
	Volume  float64
}

// NewCell returns a cell with the functions of a box.
func NewCell(c mesh.Cell, n *Network) Cell {
	return Cell{Cell: c, Network: n, Grid: c.Degree.Grid(DataNodes), Volume: c.Measure()}
}

// Trial returns the modes of its spanning functions.
func (c *Cell) Trial() *legendre.ModeSet { return c.Degree.Span().Modes() }

// Tests returns the modes against which the moments of its functions are taken.
func (c *Cell) Tests() *legendre.ModeSet { return c.Degree.Enriched().Modes() }

// Len counts its trial functions.
func (c *Cell) Len() int {
	if c.Cut == nil {
		return c.Trial().Len()
	}
	return len(c.Cut.TrialModes)
}

// Lost reports whether a cut cell has no trial function for one of its modes.
func (c *Cell) Lost(m legendre.Mode) bool {
	return c.Cut != nil && !slices.Contains(c.Cut.TrialModes, m)
}

// InModes returns the weights of the spanning functions, given those of the trial functions.
func (c *Cell) InModes(x []float64) []float64 {
	if c.Cut == nil {
		return x[:c.Len()]
	}
	weights := make([]float64, c.Cut.Trial.Cols)
	for j := range c.Cut.TrialModes {
		floats.AddScaled(weights, x[j], c.Cut.Trial.Row(j))
	}
	return weights
}

// Omega returns the network's last layer, given the weights of the trial functions.
func (c *Cell) Omega(x []float64) []float64 { return c.Network.omega(c.Degree, c.InModes(x)) }

// DerivativeScale turns a derivative on [−1, 1]ᵈ into one on the cell.
func (c *Cell) DerivativeScale(part form.Derivative) float64 {
	if part == form.Value {
		return 1
	}
	return 2 / c.Length(int(part)-1)
}

// SetJets sets dst to the moments of one derivative of the trial functions lo…hi. A cut cell needs some scratch.
func (c *Cell) SetJets(dst, scratch *matrix.Dense, part form.Derivative, lo, hi int) {
	if c.Cut == nil {
		c.Network.jet(dst, int(part), c.Degree, lo, hi, c.DerivativeScale(part))
		return
	}
	c.Network.jet(scratch, int(part), c.Degree, 0, c.Cut.Trial.Cols, c.DerivativeScale(part))
	dst.Reset(c.Tests().Len(), hi-lo)
	dst.AddProduct(1, *scratch, c.Cut.Trial.From(lo).View().T())
}

// boxAmplification is the [Cut.Amplification] up to which a cut cell rounds like a box.
const boxAmplification = 100

// Rounding is the factor by which its functions round worse than those of a box.
func (c *Cell) Rounding() float64 {
	if c.Cut == nil {
		return 1
	}
	return max(1, c.Cut.Amplification/boxAmplification)
}
