// Package whole is the paper's discretisation: one network on the whole box, which
// takes the Dirichlet data exactly, tested against a product of sines or of polynomials.
//
// The trial function is u = g + Σₙ ωₙ φₙ, where g is the lifting and the spanning functions φₙ are the last hidden
// layer times a cut-off: see package trial. For test functions vₘ with the Gram matrix G, and the weak form
// b(w, v) = l(v) of package pde, the loss is that of robust variational physics-informed networks:
//
//	L = rᵀG⁻¹r,   r = Bω − l,   Bₘₙ = b(φₙ, vₘ),   lₘ = l(vₘ).
//
// It is the square of the residual's dual norm on the test space. So for Poisson's equation it approaches
// ‖∇(u − u*)‖² from below as that space grows. It is quadratic in ω, which least squares can therefore find.
// Package space makes G diagonal, and package assemble computes B, r and the gradient of L.
package whole

import (
	"context"
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/quad"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/space"
	"github.com/vpinn/vpinn/solver/internal/team"
	"github.com/vpinn/vpinn/solver/internal/whole/assemble"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

// Config holds the sizes and the kinds of a discretisation.
type Config struct {
	Widths        []int // of the layers
	Tests, Points []int // about how many along each axis
	Polynomial    bool  // or else sines
	Gauss         bool  // or else random points
	Graded        [3][2]bool
	Mode          graph.Mode
	// Keep is how many bytes may hold activations between a pass and its gradient. It changes no result.
	Keep float64
}

// layers returns the number of the network's inputs, and then its widths.
func (c Config) layers(p *pde.Problem) []int {
	return slices.Concat([]int{trial.Shape{Edges: p.Edges}.Inputs()}, c.Widths)
}

// Size returns about the most memory that the residual takes with that
// many workers, its rows, and the network's weights.
func (c Config) Size(p *pde.Problem, workers int) (bytes, rows, weights float64) {
	sizes := assemble.Sizes{Layers: c.layers(p), Tests: c.Tests, Points: c.Points, Mode: c.Mode, Keep: c.Keep}
	bytes, rows = sizes.Bytes(workers), 1
	for _, n := range c.Tests {
		rows *= float64(n)
		if c.Polynomial {
			bytes += 6 * 8 * float64(n) * float64(n)
		}
	}
	return bytes, rows, sizes.Weights()
}

// A Discretisation is a problem with its test functions.
type Discretisation struct {
	Config
	problem *pde.Problem
	space   *space.Space
	mesh    []space.Cells // of the polynomials; nil for sines
}

// New makes the test functions. For polynomials in 2D and 3D that takes some Tests³ operations.
func New(p *pde.Problem, c Config) (d *Discretisation, err error) {
	d = &Discretisation{Config: c, problem: p}
	metrics, reaction := p.Inner(!c.Polynomial)
	if c.Polynomial {
		for axis, n := range c.Tests {
			d.mesh = append(d.mesh, space.Uniform(metrics[axis], p.Edges[axis], n, c.Graded[axis]))
		}
		d.space, err = p.Space(d.mesh)
		return d, err
	}
	axes := make([]space.Basis, len(c.Tests))
	for axis, n := range c.Tests {
		axes[axis] = space.Sines(metrics[axis], n)
	}
	d.space = space.New(axes, reaction)
	return d, nil
}

// Rows is the number of test functions.
func (d *Discretisation) Rows() int { return d.space.Len() }

// Residual returns that of a network, for training.
func (d *Discretisation) Residual(ctx context.Context, t *team.Team, n *Network) *assemble.Engine {
	return d.engine(ctx, t, n, d.Points, d.Gauss, d.Mode, d.Keep)
}

// Validator returns a function that gives the reported loss of a network, as
// it then is, on points that training does not use.
func (d *Discretisation) Validator(ctx context.Context, t *team.Team, n *Network) func() float64 {
	points := make([]int, d.problem.Dims)
	for axis := range points {
		tests := d.space.Axes[axis].Len()
		points[axis] = min(max(d.Points[axis]*5/4+9, 4*tests+17), [...]int{48, 8, 4}[d.problem.Dims-1]*tests+33)
	}
	engine := d.engine(ctx, t, n, points, true, graph.Forward, 0)
	return func() float64 {
		if loss := engine.Loss(); ctx.Err() == nil {
			return n.LossUnit() * loss
		}
		return math.NaN()
	}
}

func (d *Discretisation) engine(ctx context.Context, t *team.Team, n *Network, points []int, gauss bool,
	mode graph.Mode, keep float64) *assemble.Engine {
	p := d.problem
	c := assemble.Config{Form: p.NewWeakForm(mode == graph.Ultraweak, d.mesh == nil), Space: d.space,
		Function: n.Function, Mode: mode, Keep: keep, RowScale: rowScale(p)}
	for axis := range p.Dims {
		cells := []float64{p.Lo[axis], p.Hi[axis]}
		if d.mesh != nil {
			cells = d.mesh[axis].Edges
		}
		c.Rules = append(c.Rules,
			quad.New(cells, append(d.segments(axis, points[axis], gauss), c.Form.Faces(axis, cells)...)))
	}
	return assemble.New(ctx, t, c)
}

// segments returns a rule with about that many points along an axis, which
// break wherever the data or the test functions do.
func (d *Discretisation) segments(axis, points int, gauss bool) (segments []quad.Segment) {
	edges, graded := d.problem.Edges[axis], d.Graded[axis]
	if d.mesh != nil {
		edges = d.mesh[axis].Edges
	}
	parts, length := len(edges)-1, edges[len(edges)-1]-edges[0]
	sizes := make([]float64, parts)
	for i := range sizes {
		sizes[i] = edges[i+1] - edges[i]
		if d.mesh != nil {
			sizes[i] = float64(d.mesh[axis].Degrees[i])
		}
	}
	for i, n := range quad.Share(points, min(8, max(2, points/parts)), sizes) {
		cell, from, to := 0, (edges[i]-edges[0])/length, (edges[i+1]-edges[0])/length // sines see one cell
		if d.mesh != nil {
			cell, from, to = i, 0, 1
		}
		segments = append(segments,
			quad.Spread(cell, from, to, n, gauss, [2]bool{graded[0] && i == 0, graded[1] && i == parts-1})...)
	}
	return segments
}

// rowScale gives the residual the size that it would have on (0, π)ᵈ with unit diffusion.
func rowScale(p *pde.Problem) float64 {
	return math.Pow(p.Length()/math.Pi, 1-float64(p.Dims)/2) / math.Sqrt(p.Diffusion)
}
