package form

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Problem is −∇·F + S = 0 for each of some fields on a layout. It does not change once it is made.
type Problem struct {
	// Layout has the domain, the conditions and the data. A datum is known by its place among those,
	// which is the same in each material. The place 0 holds the zero field, and so stands for none.
	*geometry.Layout
	Unknowns []Unknown
	Terms    []Term
	// If it is Nonlinear, a given term is all of its F or S, and the other terms are the derivatives of that.
	// So too, the value of a flux condition is all of F·n, and the Robin coefficients are minus its derivatives.
	Nonlinear bool
	// Solid is the measure of the body for each unit of the domain: 2πx or 4πx² with a
	// symmetry, and otherwise 1. The terms of the equation, and the fluxes on the boundary, include it.
	Solid   *formula.Node
	Sources []Source
	// Outputs are formulas whose inputs are the Quantities.
	Outputs    []Output
	Quantities []Quantity
	// Transient is nil if the problem is steady.
	Transient *Transient

	// Start is the coarsest body, and Jumps are where the Dirichlet data jump on it. See [Problem.WithStart].
	Start *geometry.Start
	Jumps []geometry.Jump
	// Findings are zero unless the problem has been checked.
	Findings
}

// Findings are what the checks have seen in the samples of a [Problem.Scalar] problem.
type Findings struct {
	// Degenerate is set if the diffusion vanishes in some direction somewhere.
	Degenerate bool
	// OpenEnds is set if Dirichlet data have only a limit where their side ends, as x·log(x) has at 0.
	OpenEnds bool
	// Imbalance is the share of the gross flow by which the source and the fluxes are known
	// to miss a balance that they need. If it is not zero, ImbalanceError says so.
	Imbalance      float64
	ImbalanceError error
}

// CheckBalance returns ImbalanceError if the imbalance rules out a tolerance.
// A smaller one, such as rounded data have, counts in the estimate of the error.
func (f Findings) CheckBalance(tol float64) error {
	// The error that an imbalance makes is about its share, but may be less, so the solver decides the near cases.
	const margin, most = 3, 0.3
	if f.Imbalance > min(margin*tol, most) {
		return f.ImbalanceError
	}
	return nil
}

// The ranks of the boundaries' conditions. Nothing flows through the axis of a symmetry, whatever else is said.
const (
	RankAll = 1 + iota
	RankShape
	RankSide
	RankPiece
	RankAxis
)

// A Term adds a coefficient times a part of the field Of to the source or the flux in the equation of the field In.
type Term struct {
	To, From Derivative
	Datum    int // the coefficient's place among a material's data
	In, Of   int
	// Bare is the place of the coefficient without [Problem.Solid], if the problem is [Problem.Scalar].
	Bare int
	// Rest is the place of a nonlinear problem's given term without what is linear in the fields, and so cancels.
	Rest int
	// Rate is the order in time of what it multiplies. Its coefficient has that power of the [Shift] in it.
	Rate int
	// Linear is set on a given term of a nonlinear problem if Rest is all of it.
	Linear bool
}

// An Order says which derivatives of a field the equations have.
type Order int

// The orders.
const (
	// Second is for a field that diffuses. Its equation has a flux, and it needs a condition on all of the boundary.
	Second Order = iota
	// First is for one that is continuous, and may have values on the boundary.
	First
	// None is for one like a pressure, which may jump, and takes no condition.
	None
)

// An Unknown is a field that is solved for.
type Unknown struct {
	Name string
	Order
	Initial, Exact field.Field
	// NullSpace is set if any constant can be added to it. It is known only to a problem that has its Start.
	NullSpace bool
	// FreePieces has a point in each connected piece of the domain in
	// which that is so. A fluid may have a free level in only some.
	FreePieces []geometry.Point
	// Flux and Source have the places of F and S without [Problem.Solid], as formulas of the solution.
	// A [Problem.Scalar] problem has only its terms, since their coefficients need not be formulas.
	Flux   [3]int
	Source int
	// Understood is S and then the components of F as text, if its equation was written out.
	Understood []string
	// Rates is the highest of its derivatives in time, and Starts has the places of its first value and of its first
	// rate, as far as it has those.
	Rates  int
	Starts []int
	// Driven is set, in time, if it has data of its own.
	Driven bool
}

// A Source is the term −Strength·δ(x − At) of a field's S.
type Source struct {
	At       geometry.Point
	Strength float64
	Field    int
	Factor   field.Field // of the time, if it is given
}

// An Output is a number that the user asks for.
type Output struct {
	Name    string
	Formula *formula.Node
}

// A Kind is a way to get a number from the solution.
type Kind int

// The kinds.
const (
	At Kind = iota
	Integral
	Mean
	Maximum
	Minimum
	Flux
	Now // the time itself
)

// A Quantity is one number from the solution.
type Quantity struct {
	Kind
	Datum    int // the place of its integrand; a flux has none
	Boundary int // or −1 for the domain
	Region   int // the place of the formula that is 1 where it is taken and 0 elsewhere, or 0 for everywhere
	Point    geometry.Point
	Field    int // of a flux
	Output   int // the first that has it
	// Moment is when it is read, if it is Dated. Otherwise that is whenever its output is.
	Moment float64
	Dated  bool
}

// Covers reports whether a wall counts for a boundary: where that has a condition, whether it holds there.
func (p *Problem) Covers(boundary int, w *geometry.Wall) bool {
	if p.Boundaries[boundary].Rank > 0 {
		return w.Holder == boundary
	}
	return slices.Contains(w.On, boundary)
}

// OnAxis reports whether a wall is the axis or the centre of a symmetry.
func (p *Problem) OnAxis(w *geometry.Wall) bool { return p.Boundaries[w.Holder].Rank == RankAxis }

// OnSide returns the boundary that bears the name of a side of the box, or else the one for all the rest, or nil.
// It is the only one that holds there if the problem is [Problem.OnBox].
func (p *Problem) OnSide(axis, end int) (found *geometry.Boundary) {
	for i := range p.Boundaries {
		switch b := &p.Boundaries[i]; {
		case b.Rank > 0 && b.Name == formula.AxisNames[axis]+[...]string{"min", "max"}[end]:
			return b
		case b.Rank == RankAll:
			found = b
		}
	}
	return found
}

// SolidField is Solid, or is not given if that is 1.
func (p *Problem) SolidField() field.Field {
	if p.Solid.Is(1) {
		return field.Field{}
	}
	return field.Formula(p.Solid, "the solid's measure")
}

// Poles returns the point sources at which their field is infinite: all in
// 2D and 3D, and in 1D one on the axis of a symmetry.
func (p *Problem) Poles() []Source {
	return slices.DeleteFunc(slices.Clone(p.Sources), func(s Source) bool {
		return s.Strength == 0 || p.Dims == 1 && (p.Solid.Is(1) || s.At[0] != 0)
	})
}

// Remoteness returns a function that gives the distance from the nearest jump or pole, as a share of the box.
// It is nil if there is none.
func (p *Problem) Remoteness() func(geometry.Point) float64 {
	poles := p.Poles()
	if len(poles)+len(p.Jumps) == 0 {
		return nil
	}
	return func(x geometry.Point) float64 {
		size := p.Box.Length(p.Box.Longest())
		nearest := size
		for _, s := range poles {
			nearest = min(nearest, geometry.Box{Lo: s.At, Hi: s.At}.Distance(x))
		}
		for i := range p.Jumps {
			if j := &p.Jumps[i]; j.Bounds.Distance(x) < nearest {
				nearest = min(nearest, j.Distance(x))
			}
		}
		return nearest / size
	}
}

// SampleOrder is that of the rules that sample the first parts: some thousands of points in all, and a few in each.
func (p *Problem) SampleOrder() int {
	return min(16, max(2, int(math.Pow(4096/float64(len(p.Start.Parts)), 1/float64(p.Dims)))))
}
