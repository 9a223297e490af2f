// Package fit finds the parameters with which a model comes nearest to some readings, by the method of Levenberg
// and Marquardt with a trust region (Moré, Lecture Notes in Mathematics 630, 1978).
//
// The model is only known to a tolerance. That is loose at first, and in the end so tight that it cannot bias the result.
package fit

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// A Problem is what is to be fitted.
type Problem struct {
	Guess, Readings []float64
	// Sigmas are the readings' standard deviations, or nil if those are not known.
	Sigmas []float64
	// Kinds numbers the readings from 0, alike for those that have the same unit.
	Kinds []int
	// Tol is the model's tolerance in the end. If that would bias the result, it may go down to LeastTol.
	Tol, LeastTol float64
	MostSteps     int
	// Solve runs the model. near, if it is not nil, is a trial with about the same values. An error says that the values are of no use.
	Solve func(values []float64, tol float64, near *Trial) (*Trial, error)
	// Step is told of each trial that is the best so far.
	Step func(*Outcome)
}

// A Trial is the model at some values.
type Trial struct {
	Values, Readings []float64
	// Errors has for each reading about the most by which the model may be off there, and Estimate is its relative error.
	Errors   []float64
	Estimate float64
	// Shifted returns the readings at nearly the same values, with an error that varies smoothly with those. It may return [ErrMoved].
	Shifted func(values []float64) ([]float64, error)
	// Run is for the Problem's own use.
	Run any
}

// ErrMoved says that a parameter changes the model so that it has to be solved anew.
var ErrMoved = errors.New("the parameter moves the cells")

// A Stop is why a fit ended.
type Stop int

// The reasons to stop.
const (
	Converged  Stop = iota
	Cancelled       // the context ended
	OutOfSteps      // see [Problem]
	Stalled         // no step helps, though the derivatives promise one
	Unsolved        // the model has failed where the fit needs it
)

// An Outcome is how far a fit has got.
type Outcome struct {
	Stop
	// Refusal is the error of the last trial that failed since the last step, or nil.
	Refusal error
	// Best is nil if the model has failed at the guess. Tol is the tolerance of its solve.
	Best          *Trial
	Tol           float64
	Steps, Solves int
	// Weights are the inverses of the readings' standard deviations, up to one factor if those were not given.
	Weights []float64
	// Reweighed is set if the kinds of readings were found to scatter differently, and were weighted for it.
	Reweighed   bool
	*Statistics // nil until there are derivatives at Best
}

const (
	// looseTol is the tolerance at first.
	looseTol = 1e-3
	// A fit has converged where a whole step would move it by that share of a standard error: at first, and in the end.
	looseShare, finalShare = 0.3, 2e-3
	// mostBias is the share of a standard error by which the model's own error may move the result.
	mostBias = 0.03
	// The trust region's radius is about a logarithm of the parameters: see [fitter.coordinates]. Within nearRadius, a solve starts from the last one.
	firstRadius, mostRadius, leastRadius, nearRadius = 1.2, 2.5, 1e-7, 0.3
	// linearShare is the share of its guess below which a parameter moves linearly, and so can change its sign.
	linearShare = 1.0 / 30
	// mostReweighings limits the times that the kinds of readings get new weights.
	mostReweighings = 4
)

type fitter struct {
	*Problem
	Outcome
	scales []float64 // of each parameter: see [linearShare]; 0 until it is known
	radius float64
	// trust is the share of [Trial.Errors] that the model has been seen to be off by.
	trust float64
	slope *slope // at Best, or nil
}

// Run fits a problem.
func Run(ctx context.Context, p *Problem) *Outcome {
	f := &fitter{Problem: p, radius: firstRadius, trust: 1}
	f.Outcome.Tol, f.Weights = max(p.Tol, looseTol), slices.Repeat([]float64{1}, len(p.Readings))
	for i, sigma := range p.Sigmas {
		f.Weights[i] = 1 / sigma
	}
	for _, v := range p.Guess {
		f.scales = append(f.scales, linearShare*math.Abs(v))
	}
	if f.Stop = f.run(ctx); ctx.Err() != nil && f.Stop != Converged {
		f.Stop = Cancelled
	}
	if f.slope != nil {
		f.Statistics = f.statistics()
	}
	return &f.Outcome
}

func (f *fitter) run(ctx context.Context) Stop {
	if f.Best, f.Refusal = f.solve(f.Guess, f.Outcome.Tol, nil); f.Refusal != nil {
		return Unsolved
	}
	for reweighings := 0; ; {
		stop, tol := f.descend(ctx), f.Outcome.Tol
		switch {
		case stop != Converged && stop != Stalled:
			return stop
		case reweighings < mostReweighings && f.reweigh():
			reweighings, f.Reweighed = reweighings+1, true
		case tol > f.Problem.Tol:
			if !f.tighten(f.Problem.Tol) {
				return Unsolved
			}
		case stop == Stalled, f.noise() <= mostBias*f.scatter(), tol <= f.LeastTol:
			return stop
		case !f.tighten(max(f.LeastTol, min(tol, f.Best.Estimate)*mostBias*f.scatter()/f.noise()/2)):
			return Converged // the standard errors own up to the bias
		}
	}
}

func (f *fitter) solve(values []float64, tol float64, near *Trial) (*Trial, error) {
	f.Solves++
	return f.Solve(values, tol, near)
}

// tighten solves again at the best values, and reports whether it could.
func (f *fitter) tighten(tol float64) bool {
	tight, err := f.solve(f.Best.Values, tol, f.Best)
	if f.Refusal = err; err != nil {
		return false
	}
	const caution, leastTrust, clearly = 3, 1e-3, 3
	if bound := f.norm(f.Best.Errors); clearly*tight.Estimate < f.Best.Estimate && bound > 0 {
		moved := f.norm(floats.SubTo(make([]float64, len(tight.Readings)), tight.Readings, f.Best.Readings))
		f.trust = min(max(caution*moved/bound, leastTrust), 1)
	}
	f.Best, f.Outcome.Tol, f.slope, f.radius = tight, tol, nil, max(f.radius, nearRadius)
	return true
}

// descend takes steps at one tolerance.
func (f *fitter) descend(ctx context.Context) Stop {
	share := finalShare
	if f.Outcome.Tol > f.Problem.Tol {
		share = looseShare
	}
	for ; ; f.Steps++ {
		f.Step(&f.Outcome)
		var err error
		if f.slope, err = f.differentiate(); err != nil {
			f.Refusal = err
			return Unsolved
		}
		residuals := f.residuals(f.Best)
		_, gain, whole := f.slope.step(residuals, mostRadius)
		switch {
		case gain <= f.noise(), whole && gain <= share*f.scatter():
			return Converged
		case f.Steps >= f.MostSteps:
			return OutOfSteps
		case f.move(ctx, residuals):
		case gain <= 3*f.noise() || gain <= 3*mostBias*f.scatter():
			return Converged
		default:
			return Stalled
		}
	}
}

// move goes to better values if it finds any, and shortens its step until it does.
func (f *fitter) move(ctx context.Context, residuals []float64) bool {
	before := floats.Dot(residuals, residuals)
	blur := 2 * math.Sqrt(before) * f.noise() // of the sum of squares
	for f.Refusal = nil; f.radius > leastRadius && ctx.Err() == nil; {
		step, _, _ := f.slope.step(residuals, f.radius)
		length, near := floats.Norm(step, 2), f.Best
		if length > nearRadius {
			near = nil
		}
		t, err := f.solve(f.valuesAt(floats.AddTo(make([]float64, len(step)), f.coordinates(), step)), f.Outcome.Tol, near)
		if err != nil {
			f.Refusal, f.radius = err, length/4
			continue
		}
		after := f.residuals(t)
		gained, promised := before-floats.Dot(after, after), before-f.slope.left(residuals, step)
		switch {
		case gained > 0.75*promised:
			f.radius = min(max(f.radius, 2*length), mostRadius)
		case !(gained > 0.25*promised):
			f.radius = length / 4
		}
		if gained > 0 || promised < blur && gained > -promised { // too small a gain to be seen is taken on trust
			f.Best, f.slope, f.Refusal = t, nil, nil
			return true
		}
	}
	return false
}

// coordinates returns those of the best values: asinh(value/scale). A step in them multiplies a large value, and can take a small one through zero.
func (f *fitter) coordinates() (z []float64) {
	for j, v := range f.Best.Values {
		z = append(z, math.Asinh(v/cmp.Or(f.scales[j], 1)))
	}
	return z
}

func (f *fitter) valuesAt(z []float64) (values []float64) {
	for j, own := range f.coordinates() {
		if values = append(values, f.Best.Values[j]); z[j] != own {
			values[j] = cmp.Or(f.scales[j], 1) * math.Sinh(z[j])
		}
	}
	return values
}

// residuals returns the weighted readings less a trial's.
func (f *fitter) residuals(t *Trial) []float64 {
	r := floats.SubTo(make([]float64, len(f.Readings)), f.Readings, t.Readings)
	floats.Mul(r, f.Weights)
	return r
}

func (f *fitter) norm(readings []float64) float64 {
	return floats.Norm(floats.MulTo(make([]float64, len(readings)), readings, f.Weights), 2)
}

// noise is about the norm of the weighted residuals that the model's own error makes.
func (f *fitter) noise() float64 { return f.trust * f.norm(f.Best.Errors) }

// scatter is the standard deviation of a weighted reading: 1 if that was given, and otherwise what the residuals show.
func (f *fitter) scatter() float64 {
	if f.Sigmas != nil {
		return 1
	}
	return floats.Norm(f.residuals(f.Best), 2) / math.Sqrt(float64(max(1, len(f.Readings)-len(f.Guess))))
}

// reweigh gives each kind of readings the weight of its own scatter, if those clearly differ, and reports whether it did.
// That makes the fit independent of their units.
func (f *fitter) reweigh() bool {
	const clearly, spare = 3, 3 // the ratio of scatters, and the readings of a kind beyond the parameters
	kinds := slices.Max(f.Kinds) + 1
	scatters, counts := make([]float64, kinds), make([]float64, kinds)
	for i, r := range f.residuals(f.Best) {
		own := f.trust * f.Weights[i] * f.Best.Errors[i]
		scatters[f.Kinds[i]], counts[f.Kinds[i]] = scatters[f.Kinds[i]]+r*r+own*own, counts[f.Kinds[i]]+1
	}
	for k := range scatters {
		scatters[k] = math.Sqrt(scatters[k] / counts[k])
	}
	least := floats.Min(scatters)
	if f.Sigmas != nil || floats.Min(counts) < float64(len(f.Guess)+spare) || !(least > 0 && floats.Max(scatters) > clearly*least) {
		return false
	}
	for i, k := range f.Kinds {
		f.Weights[i] /= scatters[k]
	}
	f.slope, f.radius = nil, firstRadius
	return true
}
