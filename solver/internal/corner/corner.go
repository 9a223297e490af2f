// Package corner finds the terms of a solution whose gradient is unbounded at a corner in 2D, or along an edge in 3D.
//
// Close to the place the domain is a wedge of sectors, each of one material, and only the highest derivatives count.
// In polar coordinates across it, the solution is (Kondratiev, Trudy Moskov. Mat. Obshch. 16, 1967)
//
//	u = u₀(θ) + Σ cₖ·r^λₖ·φₖ(θ) + r·log r·a(θ) + r·w(θ) + …,
//
// where a field like a pressure has one power of r less. u₀ is constant unless the Dirichlet data jump. The pairs
// λₖ, φₖ solve a quadratic eigenproblem T(λ)φ = 0 in θ, by finite elements (Leguillon and Sanchez-Palencia,
// Computation of Singular Solutions in Elliptic Problems and Elasticity, 1987), and those with 0 < Re λ < 1 are
// singular. w takes up the data at the place, and a is not zero where those contradict each other, as a Dirichlet
// value and a flux can in a right angle.
//
// The intensity cₖ depends on all of the problem, and is zero if the mode is not excited. It is extracted from the
// computed solution by the reciprocal contour integral with the dual mode r^−λ·ψ(θ) (Stern, Becker and Dunham,
// Int. J. Fracture 12, 1976). That integral is the same on every small arc, whereas what a regular solution gives
// falls with the radius. So a mode counts only if its intensity holds over several arcs and for two solutions.
//
// The vertices of a solid, places on an axis of symmetry, and fluxes that are not linear in the gradient have no such
// expansion, and nothing is found there.
package corner

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
)

// A Jet is a field's value, and then its gradient.
type Jet = [4]float64

// A Singularity is the leading terms of the solution about a place.
type Singularity struct {
	At   geometry.Point
	Rays []Ray
}

// A Ray has those terms in one direction.
type Ray struct {
	Direction geometry.Point
	Material  *geometry.Material
	// If it runs along the boundary, Wall is set and Normal points outward.
	Wall    *geometry.Wall
	Normal  geometry.Point
	Regular []Jet // for each field, at the place
	Terms   []Term
}

// A Term of the fields is r^Exponent times their Jets' values. The gradients, and the value of a field like a
// pressure, have r^(Exponent − 1). If Log is set, all of it is also multiplied by |log r|.
type Term struct {
	Exponent float64
	Log      bool
	Jets     []Jet
}

// An Evaluator sets jet to a field, and if asked its gradient, at points of one cell.
type Evaluator = func(jet *graph.Matrix, field, cell int, coords [][]float64, gradient bool)

// A Finder examines the corners of two solutions of one problem. It belongs to one goroutine.
type Finder struct {
	*form.Problem
	mesh      *mesh.Mesh
	time      float64
	solutions [2]Evaluator
	surfaces  map[int][]*geometry.Surface // that part each of the first body's parts from something else
	all       []*Singularity
	searched  bool
}

// NewFinder returns that of two solutions on a mesh at a moment. The first is the better one.
func NewFinder(p *form.Problem, m *mesh.Mesh, time float64, solutions [2]Evaluator) *Finder {
	f := &Finder{Problem: p, mesh: m, time: time, solutions: solutions, surfaces: map[int][]*geometry.Surface{}}
	for _, link := range slices.Concat(p.Start.Walls, p.Start.Faces) {
		if link.Parting() && link.Shift == (geometry.Point{}) {
			f.surfaces[link.Ends[0]] = append(f.surfaces[link.Ends[0]], link.Surface)
		}
	}
	return f
}

// At returns the singularity at a point, or nil if it finds none.
func (f *Finder) At(x geometry.Point) *Singularity {
	if w := f.wedgeAt(x); w != nil {
		return f.expand(w)
	}
	return nil
}

// All returns the singularities of the problem, those with the steepest computed gradient first.
func (f *Finder) All(ctx context.Context) []*Singularity {
	// Each takes an eigenproblem, so only the steepest are examined. An edge has the same one all along, and is
	// examined at a few points, since its intensity can vanish at one.
	most, perEdge := [...]int{2: 1000, 3: 100}[f.Dims], 2
	if f.searched || f.Dims == 1 {
		return f.all
	}
	f.searched = true
	var wedges []*wedge
	for _, x := range f.Start.EdgePoints() {
		if w := f.wedgeAt(x); w != nil && ctx.Err() == nil {
			for _, jet := range f.jetsAt(x, 0) {
				w.steepness += math.Sqrt(jet[1]*jet[1] + jet[2]*jet[2] + jet[3]*jet[3])
			}
			wedges = append(wedges, w)
		}
	}
	slices.SortStableFunc(wedges, func(a, b *wedge) int { return cmp.Compare(b.steepness, a.steepness) })
	seen := map[string]int{}
	for _, w := range wedges {
		key := f.edgeKey(w)
		if seen[key] == perEdge || most == 0 || ctx.Err() != nil {
			continue
		}
		seen[key], most = seen[key]+1, most-1
		if s := f.expand(w); s != nil {
			f.all = append(f.all, s)
		}
	}
	return f.all
}

// edgeKey is the same for the wedges along one straight edge. A curved one has a few keys.
func (f *Finder) edgeKey(w *wedge) string {
	if f.Dims == 2 {
		return fmt.Sprint(w.at)
	}
	const places = 8 // across the box
	foot, size := add(w.at, -dot(w.at, w.tangent), w.tangent), f.Box.Length(f.Box.Longest())
	var parts []string
	for _, s := range w.sides {
		parts = append(parts, fmt.Sprintf("%p %p %.0f", s.wall, s.surface.Parts[0].Material, add(s.normal, 2, ones)))
	}
	slices.Sort(parts)
	return fmt.Sprintf("%v %.0f", parts, add(geometry.Point{}, places/size, add(foot, size, ones)))
}

var ones = geometry.Point{1, 1, 1}

// jetsAt returns the fields of one of the solutions at a point.
func (f *Finder) jetsAt(x geometry.Point, which int) []Jet {
	return f.jetsIn(f.mesh.Nearest(x), []geometry.Point{x}, which)[0]
}

// jetsIn returns the fields at each of some points, as one cell has them.
func (f *Finder) jetsIn(cell int, points []geometry.Point, which int) [][]Jet {
	coords, jets := make([][]float64, f.Dims), make([][]Jet, len(points))
	for k, x := range points {
		jets[k] = make([]Jet, len(f.Unknowns))
		for axis := range coords {
			coords[axis] = append(coords[axis], x[axis])
		}
	}
	var jet graph.Matrix
	for j := range f.Unknowns {
		f.solutions[which](&jet, j, cell, coords, true)
		for part := range jet.Parts {
			for k, v := range jet.Part(part) {
				jets[k][j][part] = v
			}
		}
	}
	return jets
}

func dot(a, b geometry.Point) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// add returns a + t·b.
func add(a geometry.Point, t float64, b geometry.Point) geometry.Point {
	return geometry.Point{a[0] + t*b[0], a[1] + t*b[1], a[2] + t*b[2]}
}

func cross(a, b geometry.Point) geometry.Point {
	return geometry.Point{a[1]*b[2] - a[2]*b[1], a[2]*b[0] - a[0]*b[2], a[0]*b[1] - a[1]*b[0]}
}

func norm(a geometry.Point) float64 { return math.Sqrt(dot(a, a)) }

func unit(a geometry.Point) geometry.Point { return add(geometry.Point{}, 1/norm(a), a) }
