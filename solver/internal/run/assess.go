package run

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cause"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/output"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

const (
	// pilotTol is the tolerance of the solve on cells that tells a fixed run the size of its solution.
	// That only scales the first weights and the errors, so two digits will do.
	pilotTol = 3e-2
	// referenceShare is the tolerance of the solve against which its error is measured, as a share of
	// that error. The reference is that solve's finer solution, which is some times better again.
	referenceShare = 0.3
	// leastReference is the tolerance below which a reference gains nothing but rounding.
	leastReference = 1e-12
	// The operations that the two may take: about a second, and ten.
	pilotFLOPs, referenceFLOPs = 2e9, 4e10

	// An error below roundingError is mostly rounding, and no advice on sizes would help.
	roundingError = 1e-11
	// Where the loss sees less than leastSeen of the residual, more test functions will help more than training.
	leastSeen = 0.5
	// With an error above poorError not even the first digit is sure, which deserves a warning.
	poorError = 0.1
)

// rule returns points for the errors of the trained networks: on the reference's
// cells, and density times as many along each axis as there are test functions.
func (f *fixedRun) rule(density int) *measure.Rule {
	least, most := [...]int{1: 128, 2: 16, 3: 6}[f.pde.Dims], [...]int{1: 1 << 12, 2: 1 << 7, 3: 1 << 4}[f.pde.Dims]
	points := make([]int, f.pde.Dims)
	for axis, n := range f.Settings.Tests {
		if f.Settings.Cells != nil {
			n = n * f.Settings.Cells[axis] / 2
		}
		points[axis] = density * min(max(n, least), most)
	}
	return measure.NewRule(f.team, f.reference()[0].Mesh, f.loop.Equation().Norm, points)
}

// estimate sets the estimated error of the network: its distance to a more accurate solve on cells.
func (f *fixedRun) estimate(m *model.Model) adapt.Stop {
	stop := f.piloted
	for tol := pilotTol; f.loop.Best != nil && !cause.Hopeless(stop); {
		distance, rule := 0.0, f.rule(3)
		for of, better := range f.reference() {
			difference, reference := rule.Compare(f.closing,
				measure.NewPair(f.team, func() model.Evaluator { return m.Evaluator(of) }, better.Evaluator),
				[2]float64{})
			distance = max(distance, f.loop.Equation().Error(of, difference.Norms(), reference.Norms(),
				f.loop.Best.Sizes[of].Partner))
		}
		if math.IsNaN(distance) {
			break
		}
		best, remainder := f.loop.Best, f.loop.Best.Remainder
		if best.Finer == nil {
			remainder = best.Estimate
		}
		f.EstimatedError, f.referenceError = math.Hypot(distance, remainder), remainder/distance
		f.unsure = remainder > distance && remainder > leastReference
		if stop != adapt.Converged || best.Estimate <= max(2*referenceShare*distance, leastReference) {
			break
		}
		tol = max(min(tol/2, referenceShare*distance), leastReference)
		stop = f.loop.Run(f.closing, adapt.Goal{Tol: tol, FLOPs: referenceFLOPs})
	}
	if cause.Hopeless(stop) || !finite(f.EstimatedError) {
		f.EstimatedError = math.NaN()
	}
	return stop
}

// assess ends a fixed run: it estimates the error, and says what limits it.
func (f *fixedRun) assess(status outcome.Status, m *model.Model) *outcome.Outcome {
	last := f.validate()
	stop := f.estimate(m)
	f.loop.Forget()
	if m.Whole != nil {
		f.RelativeError, f.RelativeL2Error, f.ExactOffset = f.exact.OnBox(f.rule(3), f.size(), m.Whole.Evaluator)()
		f.Spectra = f.spectra(m.Whole)
	} else {
		f.RelativeError, f.RelativeL2Error, f.ExactOffset = f.exact.OnCells(f.loop.Equation(), m.Fields,
			f.loop.Best.Sizes)
	}
	if !math.IsNaN(f.EstimatedError) {
		f.readNetwork(m)
	}
	if f.ctx.Err() != nil {
		f.Spectra, f.Outputs, f.Fields = nil, nil, nil
		return f.snapshot(outcome.Interrupted, m)
	}
	last.RelativeError, last.EstimatedError = f.RelativeError, f.EstimatedError
	f.record(last)

	seen := 1.0 // the share of the residual that the loss sees
	if f.Spectra != nil {
		seen = last.ValidationLoss / floats.Sum(f.Spectra[0].Squares)
	}
	if m.Whole != nil && f.pde.Poisson() && f.loop.Best != nil { // where the whole residual is the error
		seen = last.ValidationLoss / math.Pow(f.EstimatedError*f.size(), 2)
	}
	switch {
	case cause.Hopeless(stop):
		status, f.Cause = outcome.NotConverged, f.whyStopped(stop, nil)
	case math.IsNaN(f.EstimatedError):
		f.warn("the error is unknown, since no solve on cells could see all of the problem within the time and the " +
			"memory; use --tol to learn why")
	case f.unsure:
		f.warn("the error estimate is rough, since no solve on cells was clearly more accurate within the time and " +
			"the memory")
	case f.EstimatedError < roundingError:
	case seen < leastSeen:
		f.warn(fmt.Sprintf("the error lies mostly beyond the test space: the loss sees only %.2g%% of the residual; "+
			"raise --tests, or let --tol choose the test space", 100*seen))
	case f.EstimatedError > poorError:
		f.warn(fmt.Sprintf("the solution is poor: its error is about %.0f%%; train longer or a wider network, "+
			"or use --tol", 100*f.EstimatedError))
	}
	return f.snapshot(status, m)
}

// spectra returns the residual against the test functions and those that would come next, if there is time and room.
func (f *fixedRun) spectra(n *whole.Network) (spectra []outcome.Spectrum) {
	config := f.whole.Wider()
	if bytes, _, _ := config.Size(f.pde, f.Settings.Threads); bytes > host.Memory()/4 {
		return nil
	}
	wider, err := host.Abandonable(f.closing, func() (*whole.Discretisation, error) { return whole.New(f.pde, config) })
	if err != nil {
		return nil
	}
	for axis, squares := range wider.Spectra(f.closing, f.team, n) {
		spectra = append(spectra, outcome.Spectrum{
			Squares: squares, Cutoff: min(f.whole.Cutoffs()[axis], len(squares)),
		})
	}
	if f.closing.Err() != nil {
		return nil
	}
	return spectra
}

// readNetwork reads a fixed run's network, against the best solution on cells.
func (f *fixedRun) readNetwork(m *model.Model) {
	on := f.loop.Best.Snapshot
	if f.loop.Best.Finer != nil {
		on = f.loop.Best.Finer.Snapshot
	}
	network := &output.Function{Evaluator: func() output.Evaluator {
		var fields []model.Evaluator
		for of := range m.Form.Unknowns {
			fields = append(fields, m.Evaluator(of))
		}
		return func(jet *graph.Matrix, of, _ int, coords [][]float64, _ bool) { fields[of](jet, coords) }
	}}
	f.read(output.Pair{On: on, Read: network, Other: output.OnCells(on, on), Remainder: f.referenceError}, nil)
}
