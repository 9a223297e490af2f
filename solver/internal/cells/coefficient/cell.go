// Package coefficient samples an equation's data on a cell: the coefficients of its terms, what is given, and the
// conditions on the cell's boundary facets. It also finds the sizes of those, which set the norms. It knows nothing of
// losses.
//
// On a box the samples lie on a Gauss grid. On a cut cell each coefficient c becomes the matrix of the
// integrals of c·φₘ·φₙ over the part, and each surface has matrices for the traces of the value and of the flux.
//
// A nonlinear F is replaced by F(v) + F′(w)·(u − v), and so are S and the fluxes
// through the boundary. With v = w that is Newton's step from w. Another v changes only
// what is given, and gives the next step with the same matrix: see [Linearisation].
package coefficient

import (
	"crypto/sha256"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Linearisation says where the data are evaluated, if they read the fields or the time.
type Linearisation struct {
	// At is w, and From is v unless that is w.
	At   state.State
	From *state.State
	// Fade is the share of the first guess's residual that is taken off what is
	// given. So the guess is the solution for 1, and the problem is itself for 0.
	Fade float64
}

// A Cell has the samples of the data on one. It does not change once its maker has handed it on.
type Cell struct {
	basis.Cell
	// Site is where the volume was sampled. It is nil after [Cell.DropSites].
	Site *Site
	// Terms has the sample of each term. On a cut cell it has only the largest magnitude, and
	// Operators has the mass matrix with the coefficient, or for a given term one column of moments.
	Terms     []legendre.Sample
	Operators []matrix.Scaled
	// Sizes has the mean magnitude of each term that is not given, and Means its mean.
	Sizes, Means []float64
	// Shift is that of the stage for which they were sampled, or 0.
	Shift float64
	// Backward is set if some field's own diffusion is negative in all of the cell.
	Backward bool
	// Clearance is that of the given data at v.
	Clearance Clearance
	// Solid has, if a field has a null space, the mean over the frame of each trial function times the norm's Solid.
	Solid []float64
	// Signature is the same for cells whose coefficients have the same samples.
	Signature [sha256.Size]byte

	// For each field:
	scales []Scale
	walls  [][]*Wall
}

// A Field is a cell as the equation of one field sees it.
type Field struct {
	*Cell
	*Scale
	Walls []*Wall
}

// Field returns one of the cell's.
func (c *Cell) Field(of int) Field { return Field{c, &c.scales[of], c.walls[of]} }

// A Wall is a field's condition on one of a cell's boundary facets.
type Wall struct {
	*geometry.Surface
	Condition geometry.Condition
	// Site is where it was sampled. It is nil after [Cell.DropSites].
	Site *Site
	// Value is the condition's, and Robin has the coefficient of each field.
	Value legendre.Sample
	Robin []legendre.Sample
	// Transfer is the mean magnitude of the field's own Robin coefficient.
	Transfer float64

	// For a cut cell:
	Projection *Projection
	// ValueMoments and GivenFlux are on the projection's facet.
	ValueMoments, GivenFlux []float64
	facet                   *basis.Facet
}

// Rectangle returns a flat wall's, where the cell has it.
func (c *Cell) Rectangle(wall *geometry.Surface) field.Box {
	b, at := wall.Bounds, c.Side(wall.Axis, wall.End).Lo[wall.Axis]
	b.Lo[wall.Axis], b.Hi[wall.Axis] = at, at
	return b
}

// Area is that of one of the cell's walls.
func (c *Cell) Area(w *Wall) float64 {
	if c.Cut != nil {
		return w.Projection.Area
	}
	return c.Rectangle(w.Surface).Measure()
}

// Fits reports whether the samples are for a cell with these walls that is cut or not.
func (c *Cell) Fits(walls []*geometry.Surface, isCut bool) bool {
	same := func(w *Wall, s *geometry.Surface) bool { return w.Surface == s }
	return (c.Cut != nil) == isCut && slices.EqualFunc(c.walls[0], walls, same)
}

// DropSites frees the points, which data that read no state do not need again.
func (c *Cell) DropSites() {
	c.Site = nil
	if c.Cut != nil {
		c.Cut.Rule = nil
	}
	for _, walls := range c.walls {
		for _, w := range walls {
			w.Site, w.facet = nil, nil
		}
	}
}

// withOwnWalls returns a copy whose walls may be changed.
func (c *Cell) withOwnWalls() *Cell {
	own := *c
	own.walls = make([][]*Wall, len(c.walls))
	for of, walls := range c.walls {
		for _, w := range walls {
			own.walls[of] = append(own.walls[of], new(*w))
		}
	}
	return &own
}

// Bytes is about the memory that the samples of a cell will take.
func Bytes(e *equation.Equation, c mesh.Cell) float64 {
	const (
		fixed     = 4096 // the structures themselves
		perSample = 24   // a value, and its share of the points
		perFacet  = 6    // matrices of a facet's size, for each side
	)
	bytes := fixed + perSample*c.Degree.Grid(basis.DataNodes).Len()*(1+len(e.Terms))
	if !c.Part.Whole { // its square matrices, and its facets
		n := c.Degree.Enriched().Modes().Len()
		bytes += 8 * (n*n*(2+len(e.Terms)/2) + perFacet*2*e.Dims*basis.FacetEntries(e.Dims, c.Degree))
	}
	return float64(bytes)
}

// MeanOver returns the mean over the body of a coefficient, given its mean in a cell, which has the Solid in it.
func MeanOver(e *equation.Equation, all []*Cell, of func(*Cell) float64) float64 {
	var sum, volume float64
	for _, c := range all {
		sum, volume = sum+c.Volume*of(c), volume+c.Volume*e.SolidAt(c.Centre())
	}
	return sum / volume
}
