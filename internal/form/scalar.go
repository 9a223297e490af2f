package form

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Scalar reports whether the problem is one steady linear field of second order, which diffuses along every axis.
func (p *Problem) Scalar() bool {
	if len(p.Unknowns) != 1 || p.Unknowns[0].Order != Second || p.Nonlinear || p.Transient != nil {
		return false
	}
	for axis := range p.Dims {
		if !p.has(func(t Term) bool { return t.To == Along(axis) && t.From == t.To }) {
			return false
		}
	}
	return true
}

func (p *Problem) has(wanted func(Term) bool) bool { return slices.ContainsFunc(p.Terms, wanted) }

// Drifts reports whether a flux has the value of a field, as that of ∇·(a∇u − b u) does.
func (p *Problem) Drifts() bool {
	return p.has(func(t Term) bool { return t.To > Value && t.From == Value })
}

// OnBox reports whether the domain is all of a box, each side has one
// condition, and no datum has a shape or the normal.
func (p *Problem) OnBox() bool {
	data := slices.Clone(p.Data)
	for _, b := range p.Boundaries {
		if b.Outline != nil || b.Rank == RankPiece {
			return false
		}
		data = append(data, b.Data()...)
	}
	curved := func(f field.Field) bool {
		n := f.Node()
		return n != nil && geometry.HasShape(n)
	}
	normal := func(f field.Field) bool {
		return slices.ContainsFunc(f.Node().Reads(), func(input int) bool { return input < Time })
	}
	return p.Inside == nil && p.Periodic == [3]bool{} && p.Solid.Is(1) &&
		!slices.ContainsFunc(data, curved) && !slices.ContainsFunc(data[len(p.Data):], normal)
}

// Separable reports whether the problem is [Problem.Scalar] and [Problem.OnBox], with a diagonal
// diffusion, and with point sources only in 1D. Its terms can then be sampled on products of points along the axes.
func (p *Problem) Separable() bool {
	skew := func(t Term) bool { return t.To > Value && t.From > Value && t.To != t.From }
	return p.Scalar() && !p.has(skew) && (p.Dims == 1 || len(p.Sources) == 0) && p.OnBox()
}

// Diffusive reports whether the fluxes have nothing but gradients, as F = a∇u does.
func (p *Problem) Diffusive() bool {
	return !p.has(func(t Term) bool { return t.To > Value && t.From <= Value })
}

// mostRamps limits the planes across an axis for one network, which has an input and some tests for each.
const mostRamps = 1000

// FitsOneNetwork reports whether the paper's single network on a box can take the problem. Its lifting needs
// Dirichlet data that are continuous, and its norm a positive diffusion, which only a checked problem can tell.
func (p *Problem) FitsOneNetwork() bool {
	crowded := false
	for axis, planes := range p.Planes {
		crowded = crowded || len(planes)-2+len(p.Knots[axis]) > mostRamps
	}
	return p.Separable() && p.Diffusive() && p.Jumps == nil && !p.Degenerate && !p.OpenEnds && !crowded
}

// Coefficients are those of −∇·(a∇u + d u + g) + b·∇u + c u = f. One that has no term is the zero field.
type Coefficients struct {
	Diffusion        [3][3]field.Field // a, by rows
	Drift, GivenFlux [3]field.Field    // d and g
	Advection        [3]field.Field    // b
	Reaction, Source field.Field       // c and f
}

// Coefficients returns those of a [Problem.Scalar] problem, given its data or those of one of its materials.
func (p *Problem) Coefficients(data []field.Field) Coefficients {
	return p.coefficients(func(t Term) field.Field { return data[t.Bare] })
}

// Weighted is Coefficients times [Problem.Solid].
func (p *Problem) Weighted(data []field.Field) Coefficients {
	return p.coefficients(func(t Term) field.Field { return data[t.Datum] })
}

func (p *Problem) coefficients(of func(Term) field.Field) (c Coefficients) {
	for _, t := range p.Terms {
		switch f := of(t); {
		case t.To == Value && t.From == Given:
			c.Source = f.Negated()
		case t.To == Value && t.From == Value:
			c.Reaction = f
		case t.To == Value:
			c.Advection[t.From-1] = f
		case t.From == Given:
			c.GivenFlux[t.To-1] = f
		case t.From == Value:
			c.Drift[t.To-1] = f
		default:
			c.Diffusion[t.To-1][t.From-1] = f
		}
	}
	return c
}
