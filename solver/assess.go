package solver

import (
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/estimate"
	"github.com/vpinn/vpinn/solver/internal/trial"
)

const (
	notUnique = "the problem has no unique solution, or is too close to that for float64: " +
		"look for a reaction or a Robin coefficient at a resonance, or for strong advection with no Dirichlet condition upstream"
	unbalanced = "the source and the fluxes do not balance, so the problem has no solution; " +
		"correct them, or give one side a Dirichlet or Robin condition"
	tooRough = "the solution is too rough to be resolved in good time: look for a singularity, a very thin layer, very many waves, " +
		"or a jump in the data that is not parallel to the sides; smooth it, or raise --tol or --max-time"
	unseenFeatures = "the data have too many narrow features or waves, or a thin one at a slant, so the error cannot be estimated reliably"
	unsolved       = "the equation for the error could not be solved, so the error estimate may be too small; " +
		"strong advection or a strongly negative reaction can cause that"
)

// survey looks at the problem before any network does: it measures the error
// of the lifting alone. It returns nil if the run is cancelled.
func (r *run) survey(goal estimate.Goal) *estimate.Error {
	mesh, whole := r.estimator.Start()
	if !whole {
		r.warn(unseenFeatures)
	}
	// One solve is not cut short by MaxTime, so that there is something to go on.
	if found := r.estimator.Measure(r.working, mesh, nil, goal); found != nil {
		return found
	}
	return r.estimator.Measure(r.ctx, mesh, nil, estimate.Goal{Floor: goal.Floor})
}

// assess ends a fixed run: it estimates the error, and says what limits it. last is the final validation.
func (r *run) assess(status Status, m *model, tests testSpace, mesh estimate.Mesh, last Record) *Result {
	if mesh = r.estimator.Probe(r.ctx, mesh); r.estimator.Amplification >= estimate.Singular {
		status, r.Cause = NotConverged, notUnique
	}
	e := r.estimator.Measure(r.ctx, mesh.Enriched(1, [...]int{16, 8, 4}[r.pde.Dims-1]), m.function, estimate.Goal{Share: 0.15, Floor: 1e-13, Steps: 16})
	spectra := r.spectra(m.function, tests)
	if r.ctx.Err() != nil {
		return r.snapshot(Interrupted, m)
	}
	if e.Unbalanced(1e-6) {
		status, r.Cause = NotConverged, unbalanced
	}
	r.EstimatedError, r.Spectra = e.Relative(), spectra
	r.RelativeError, r.RelativeL2Error, r.ExactOffset = r.compare(m.function, e.Mesh)
	last.RelativeError, last.EstimatedError = r.RelativeError, r.EstimatedError
	r.record(last)

	switch beyond := 1 - last.ValidationLoss/(e.Residual*e.Residual); {
	case r.Cause == notUnique, r.Cause == unbalanced:
		r.EstimatedError = math.NaN()
	case !e.Solved:
		r.warn(unsolved)
	case r.EstimatedError < 1e-11:
	case beyond > 0.5:
		r.warn(fmt.Sprintf("the error lies mostly beyond the test space: the loss sees only %.2g%% of the residual; "+
			"raise --tests, or let --tol choose the test space", 100*(1-beyond)))
	case r.EstimatedError > 0.1:
		r.warn(fmt.Sprintf("the solution is poor: its error is about %.0f%%; train longer or a wider network, or use --tol", 100*r.EstimatedError))
	}
	return r.snapshot(status, m)
}

// compare returns the true errors, or NaN, and what was added to the exact solution.
func (r *run) compare(f *trial.Function, mesh estimate.Mesh) (h1, l2, offset float64) {
	exact := field.Field(r.Problem.Exact)
	if !exact.Given() {
		return math.NaN(), math.NaN(), 0
	}
	truth := r.estimator.Truth(mesh, exact)
	h1, l2 = truth.Errors(f)
	return h1, l2, truth.Offset
}

// spectra returns the residual against the test functions, and against those that would come next.
func (r *run) spectra(f *trial.Function, tests testSpace) []Spectrum {
	spectra := make([]Spectrum, r.pde.Dims)
	if tests.mesh != nil {
		wider := tests.mesh.Enriched([...]float64{2, 1.3, 1.15}[r.pde.Dims-1], 3)
		for axis, cells := range r.estimator.Residuals(wider, f) {
			var seen, unseen []float64
			for degree := range slices.Max(wider[axis].Degrees) + 1 {
				for cell, energy := range cells {
					if degree <= tests.mesh[axis].Degrees[cell] {
						seen = append(seen, energy[degree])
					} else if degree < len(energy) {
						unseen = append(unseen, energy[degree])
					}
				}
			}
			spectra[axis] = Spectrum{Squares: slices.Concat(seen, unseen), Cutoff: len(seen)}
		}
		return spectra
	}
	sizes, points := make([]int, len(spectra)), make([]int, len(spectra))
	for axis, n := range r.Options.Tests {
		sizes[axis] = n + min([...]int{3, 1, 1}[r.pde.Dims-1]*n, 1024)
		points[axis] = [...]int{16, 4, 3}[r.pde.Dims-1]*sizes[axis] + 16*len(r.pde.Edges[axis])
		spectra[axis] = Spectrum{Squares: make([]float64, sizes[axis]), Cutoff: n}
	}
	wider := r.testSpace(sizes)
	engine, unit := r.engine(r.ctx, f, wider, r.spreadRule(wider, points, Gauss), Forward, 0), r.lossUnit(f)
	engine.Loss()
	for m := range wider.Len() {
		for axis, rest := len(sizes)-1, m; axis >= 0; axis, rest = axis-1, rest/sizes[axis] {
			spectra[axis].Squares[rest%sizes[axis]] += unit * engine.Residual(m) * engine.Residual(m)
		}
	}
	return spectra
}
