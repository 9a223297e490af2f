// Package stated is a problem as package problems hands it to the solver, so that neither has to export it.
package stated

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// Package problems sets these. Each takes or returns a *problems.Problem.
var (
	// Of states a well-formed problem, without its Start.
	Of func(problem any) (*Problem, error)
	// Checked is Of with all the checks of Validate, whose warnings it also returns.
	Checked func(problem any) (*Problem, []string, error)
	// Files returns the text of the files that a parsed problem names.
	Files func(problem any) map[string]string
	// Parse is problems.Parse with those files in place of any on the disk.
	Parse func(name string, data []byte, set, files map[string]string) (problem any, err error)
)

// Solved is set by package solver. It opens a *solver.Result, or returns nil if that has nothing to draw.
var Solved func(result any) *Opened

// An Opened is a result as the pictures need it.
type Opened struct {
	*Problem
	Body *geometry.Body
	// In returns u and ∇u at points of one of the body's parts. It is for one goroutine, and its result lasts until the next call.
	In func(part int, coords [][]float64) (jet [][]float64)
}

// A Problem is −∇·(a∇u) + b·∇u + c u = f on a layout. It does not change.
type Problem struct {
	*geometry.Layout
	// Solid is the measure of the body for each unit of the domain: 2πx or 4πx² with a
	// symmetry, and otherwise 1. The terms of the equation, and the fluxes on the boundary, include it.
	Solid   *formula.Node
	Sources []Source
	// Outputs are formulas whose inputs are the Quantities.
	Outputs    []Output
	Quantities []Quantity
	// Beyond names what the problem has that one network on a box cannot take, or is "".
	Beyond string

	// Start is the coarsest body, and Jumps are where the Dirichlet data jump on it.
	Start *geometry.Start
	Jumps []geometry.Jump
}

// The places of the terms in a material's data. The integrands follow them.
const (
	Sink     = 0 // −f
	Reaction = 1
	Terms    = 23
)

// Advection is the place of a component of b.
func Advection(axis int) int { return 2 + axis }

// Diffusion is the place of an entry of a.
func Diffusion(row, column int) int { return 5 + 3*row + column }

// Conductivity is the place of an entry of a without [Problem.Solid].
func Conductivity(row, column int) int { return 14 + 3*row + column }

// The inputs of an integrand. The first are those of a boundary's formulas too.
const (
	Normal   = 0 // and the next two
	Solution = 3 // and then its three derivatives
	Inputs   = 7
)

// A Source is the term Strength·δ(x − At) of f.
type Source struct {
	At       geometry.Point
	Strength float64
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
)

// A Quantity is one number from the solution.
type Quantity struct {
	Kind
	Datum    int // the place of its integrand; a flux has none
	Boundary int // or −1 for the domain
	Point    geometry.Point
}

// Covers reports whether a wall counts for a boundary: where that has a condition, whether it holds there.
func (p *Problem) Covers(boundary int, w *geometry.Wall) bool {
	if p.Boundaries[boundary].Rank > 0 {
		return w.Holder == boundary
	}
	return slices.Contains(w.On, boundary)
}

// SolidField is Solid, or is not given if that is 1.
func (p *Problem) SolidField() field.Field {
	if p.Solid.Is(1) {
		return field.Field{}
	}
	return field.Formula(p.Solid, "the solid's measure")
}

// Poles returns the point sources at which u is infinite: all in 2D and 3D, and in 1D one on the axis of a symmetry.
func (p *Problem) Poles() []Source {
	return slices.DeleteFunc(slices.Clone(p.Sources), func(s Source) bool {
		return s.Strength == 0 || p.Dims == 1 && (p.Solid.Is(1) || s.At[0] != 0)
	})
}

// Remoteness returns a function that gives the distance from the nearest jump or pole, as a share of the box. It is nil if there is none.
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

// SampleOrder is that of the rules that survey the first parts: some thousands of points in all, and a few in each.
func (p *Problem) SampleOrder() int {
	return min(16, max(2, int(math.Pow(4096/float64(len(p.Start.Parts)), 1/float64(p.Dims)))))
}
