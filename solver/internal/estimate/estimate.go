// Package estimate measures the error of a network u without the exact solution.
//
// The error e = u* − u solves b(e, v) = l(v) − b(u, v). The package solves that
// equation with piecewise polynomials, which it refines until what they leave out
// is small. So the estimate is of the error itself and not of the residual,
// whatever the stability of the operator.
package estimate

import (
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

// An Estimator serves one problem.
type Estimator struct {
	// Amplification is about ‖b⁻¹‖, once [Estimator.Probe] has measured it, and else 1.
	Amplification float64

	multiplier
	form   *pde.Form
	memory float64
}

// New returns an estimator that takes about that many bytes at most.
func New(t *team.Team, p *pde.Problem, memory float64) *Estimator {
	return &Estimator{Amplification: 1, multiplier: multiplier{team: t}, form: p.NewForm(false, false), memory: memory}
}

// An Error is the error of a network, as one mesh sees it.
type Error struct {
	Mesh Mesh
	// Norm is ‖∇e‖ on the mesh, and Tail the extrapolated norm of what lies beyond it.
	Norm, Tail float64
	// Size is what errors are relative to: ‖∇(u + e)‖, or for a constant solution its value over the box's length.
	Size float64
	// RMS is the root mean square of e. Level is that relative to the solution, by value or by gradient.
	RMS, Level float64
	// Offset is how far the values of the solution exceed its variation, which costs digits.
	Offset float64
	// Residual is the norm of the residual on the mesh, in the units of √loss.
	Residual float64
	// Imbalance is the part of a floating problem's residual that no solution can remove, in the same units.
	Imbalance float64
	// Solved is false if the error equation could not be solved, which leaves the figures too small.
	Solved bool

	spectrum
}

// Relative is the estimate of ‖∇(u − u*)‖/‖∇u*‖.
// It is NaN if the solution is so small that its squares are lost.
func (e *Error) Relative() float64 {
	if e.Size < 1e-130 && e.Residual > 0 {
		return math.NaN()
	}
	return ratio(math.Hypot(math.Hypot(e.Norm, e.Tail), e.Imbalance), e.Size)
}

// Unresolved is the tail, relative to the solution.
func (e *Error) Unresolved() float64 { return ratio(e.Tail, e.Size) }

// Unbalanced reports whether a floating problem misses having a solution by more than tol, and by more than the mesh can explain.
func (e *Error) Unbalanced(tol float64) bool { return e.Imbalance > max(tol*e.Size, 100*e.Tail) }

func ratio(part, whole float64) float64 {
	if part == 0 {
		return 0
	}
	return part / whole
}

// size is ‖∇u‖, unless u is constant to rounding.
func size(p *pde.Problem, gradient, value float64) float64 {
	if gradient < 1e-13*value/p.Length() {
		return value / p.Length()
	}
	return gradient
}

// A Goal says when a mesh is fine enough: the tail is below Share of the
// error's Norm, or below Floor of the solution's Size.
type Goal struct {
	Share, Floor float64
	Steps        int // of refinement, at most
	// Enough, if set, is shown the error on each mesh, and may end the refinement.
	Enough func(*Error) bool
}

// Measure returns the error of f, starting from a mesh that has all of its
// edges. A nil f stands for the lifting alone. If ctx ends, the result is that of
// the last mesh that was finished, or nil.
func (e *Estimator) Measure(ctx context.Context, mesh Mesh, f *trial.Function, goal Goal) *Error {
	limit := e.maxPoints()
	if f != nil { // about two seconds of evaluating the network
		limit = min(limit, 4e10/float64(len(f.Weights.Values)+10*f.Weights.Width()))
	}
	var last *Error
	for step, unresolved := 0, 1.0; ; step++ {
		tol := max(min(1e-5, 1e-4*unresolved), 0.01*goal.Floor) / e.Amplification
		if f != nil {
			tol = 1e-5 / e.Amplification
		}
		next := e.once(ctx, mesh, f, max(tol, 1e-14))
		if ctx.Err() != nil {
			return last
		}
		last, unresolved = next, next.Unresolved()
		budget := max(goal.Share*last.Norm, max(goal.Floor, 2e-14)*last.Size)
		if goal.Enough != nil && goal.Enough(last) || !(last.Tail > budget) || step >= goal.Steps || !last.Solved && e.form.Dims > 1 {
			return last
		}
		if mesh = last.refine(budget, e.form.Problem); mesh == nil || !mesh.fits(limit) {
			return last
		}
		last.slopes = nil // only refining needs them, and the caller may keep every step
	}
}

func (e *Estimator) maxPoints() float64 { return min(e.memory/400, 3e6) }

// evaluate returns the jet of f, without the lifting, on the grid.
func (e *Estimator) evaluate(f *trial.Function, x [][]float64, n int) *graph.Matrix {
	w := new(graph.Matrix)
	if w.Resize(1+len(x), n, 1); f != nil {
		trial.NewGridEvaluator(e.team).Grid(w, f, x)
	}
	return w
}

func (e *Estimator) once(ctx context.Context, mesh Mesh, f *trial.Function, tol float64) *Error {
	g, p := e.discretise(mesh), e.form.Problem
	u := e.evaluate(f, g.x, len(g.volumes))
	r := g.residual(u)
	c, ok := g.solve(ctx, r, tol)
	g.expand(c)
	out := &Error{Mesh: mesh, Solved: ok, Residual: floats.Norm(r, 2) * math.Sqrt(p.LossUnit()), spectrum: g.analyse()}
	if g.mean != nil {
		out.Imbalance = math.Abs(floats.Dot(g.mean, c)) * math.Sqrt(p.LossUnit())
	}
	out.Norm, out.Tail = math.Sqrt(floats.Sum(out.energy)), math.Sqrt(out.tails())
	floats.Add(u.Data, g.lifting.Data)
	floats.Add(u.Data, g.jet.Data)
	value, gradient := norms(g.volumes, u)
	errorValue, _ := norms(g.volumes, &g.jet)
	out.Size, out.RMS = size(p, gradient, value), errorValue/math.Sqrt(p.Volume())
	out.Offset = ratio(value/p.Length(), out.Size)
	if !p.Floating {
		diameter := floats.Distance(p.Lo, p.Hi, 2)
		out.Level = ratio(errorValue, max(value, gradient*diameter))
	}
	return out
}

// norms returns ‖u‖ and ‖∇u‖.
func norms(w []float64, u *graph.Matrix) (value, gradient float64) {
	for part := 1; part < u.Parts; part++ {
		gradient += squares(w, u.Part(part))
	}
	return math.Sqrt(squares(w, u.Part(0))), math.Sqrt(gradient)
}

// Residuals returns, by axis, cell and degree, the energy of the gradient of
// the Riesz representative of f's residual.
func (e *Estimator) Residuals(mesh Mesh, f *trial.Function) [][][]float64 {
	g := e.discretise(mesh)
	g.expand(g.residual(e.evaluate(f, g.x, len(g.volumes))))
	return g.analyse().marginals
}

// Singular is the amplification at which rounding hides whether the solution is unique.
const Singular = 1e11

// Probe sets Amplification from the response to a random load, and returns the
// mesh, enriched until that response no longer depends on it. It does nothing for
// an operator that is symmetric and positive.
func (e *Estimator) Probe(ctx context.Context, mesh Mesh) Mesh {
	if !e.form.Indefinite && !e.form.Advective() {
		return mesh
	}
	rng := rand.New(rand.NewPCG(1, 2))
	for fine, last := mesh, 0.0; ; {
		g := e.discretise(fine)
		r := make([]float64, g.space.Len())
		for m := range r {
			r[m] = rng.NormFloat64()
		}
		// Inverse iteration: the second response is that of the softest mode alone.
		gain, solved := 1.0, true
		for range 2 {
			floats.Scale(1/floats.Norm(r, 2), r)
			var ok bool
			r, ok = g.solve(ctx, r, 1e-3/math.Sqrt(float64(len(r))))
			gain, solved = max(gain, floats.Norm(r, 2)), solved && ok
		}
		if !solved && e.form.Indefinite && ctx.Err() == nil || math.IsNaN(gain) {
			gain = math.Inf(1)
		}
		e.Amplification = gain
		if gain < 1.5*last || gain >= Singular || gain < 30 && last > 0 || ctx.Err() != nil {
			return mesh
		}
		mesh, last = fine, gain
		if fine = fine.Enriched(1.2, 4); !fine.fits(e.maxPoints()) {
			return mesh
		}
	}
}
