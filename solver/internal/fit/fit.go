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
	// LastTol, unless it is 0, takes the place of LeastTol while the model's error exceeds the given Sigmas.
	LastTol   float64
	MostSteps int
	// Solve runs the model. near, if it is not nil, is a trial with about the same values. An error says that the
	// values are of no use.
	Solve func(values []float64, tol float64, near *Trial) (*Trial, error)
	// Step is told of each trial that is the best so far.
	Step func(*Outcome)
}

// A Trial is the model at some values.
type Trial struct {
	Values, Readings []float64
	// Errors has for each reading about the most by which the model may be off there, and Estimate
	// is its relative error.
	Errors   []float64
	Estimate float64
	// Shifted returns the readings at nearly the same values, with an error that varies smoothly with those. It
	// may return [ErrMoved].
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
	// looseTol is the tolerance at first. Far from the minimum a rough model shows the way as well, and costs less.
	looseTol = 1e-3
	// A fit has converged where a whole step would move it by less than this share of a standard error. At a loose
	// tolerance it need only come within the statistical error, since the tight one goes on from there. In the end
	// the rest of the way should not show in the two digits to which a standard error is read.
	looseShare, finalShare = 0.3, 2e-3
	// mostBias is the share of a standard error by which the model's own error may move the result. Added in
	// quadrature, that widens the error by less than a thousandth.
	mostBias = 0.03
	// The trust region's radius is about a logarithm of the parameters: see [fitter.coordinates]. The first step may
	// change one by a factor of 3.3, and no step by more than 12, which is about how far off a guess may be. A step
	// below leastRadius is lost in the seven digits to which a parameter is reported.
	firstRadius, mostRadius, leastRadius = 1.2, 2.5, 1e-7
	// Within nearRadius, a solve starts from the last one. Further off, that one's cells may suit it worse than none.
	nearRadius = 0.3
	// linearShare is the share of its guess below which a parameter moves linearly, and so can change its sign.
	// A guess that is ten times too large still leaves the truth in the logarithmic range.
	linearShare = 1.0 / 30
	// mostReweighings limits the times that the kinds of readings get new weights, so that two cannot
	// take turns for ever.
	mostReweighings = 4
	// The radius grows after a step that gave goodRatio of the predicted reduction, and shrinks after one that gave
	// less than poorRatio. These are Moré's values.
	goodRatio, poorRatio = 0.75, 0.25
)

type fitter struct {
	*Problem
	Outcome
	scales []float64 // of each parameter: see [linearShare]; 0 until it is known
	// units holds for each parameter the share of a logarithm that its coordinate counts in: see [fitter.column].
	units  []float64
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
		f.units = append(f.units, 1)
	}
	f.Stop = f.run(ctx)
	if ctx.Err() != nil && f.Stop != Converged {
		f.Stop = Cancelled
	}
	if f.slope != nil {
		f.Statistics = f.statistics()
	}
	return &f.Outcome
}

func (f *fitter) run(ctx context.Context) Stop {
	f.Best, f.Refusal = f.solve(f.Guess, f.Outcome.Tol, nil)
	if f.Refusal != nil {
		return Unsolved
	}
	for reweighings := 0; ; {
		stop, tol := f.descend(ctx), f.Outcome.Tol
		if stop != Converged && stop != Stalled {
			return stop
		}
		scatters := f.unequalScatters()
		switch {
		case reweighings < mostReweighings && scatters != nil:
			f.reweigh(scatters)
			reweighings++
		case tol > f.Problem.Tol:
			f.tighten(f.Problem.Tol)
			if f.Refusal != nil {
				return Unsolved
			}
		case f.noise() <= mostBias*f.scatter(), tol <= f.leastTol(), stop == Stalled && f.noise() <= f.scatter():
			return stop
		default:
			f.tighten(max(f.leastTol(), min(tol, f.Best.Estimate)*mostBias*f.scatter()/f.noise()/2))
			if f.Refusal != nil {
				return stop // the standard errors own up to the bias
			}
		}
	}
}

// leastTol is the tolerance down to which the fit may go from here.
func (f *fitter) leastTol() float64 {
	if f.Sigmas != nil && f.LastTol > 0 && f.noise() > f.scatter() {
		return f.LastTol
	}
	return f.LeastTol
}

func (f *fitter) solve(values []float64, tol float64, near *Trial) (*Trial, error) {
	f.Solves++
	return f.Solve(values, tol, near)
}

// tighten solves again at the best values, or sets Refusal if it cannot.
func (f *fitter) tighten(tol float64) {
	tight, err := f.solve(f.Best.Values, tol, f.Best)
	f.Refusal = err
	if err != nil {
		return
	}
	// Trial.Errors are bounds. A clearly better solve shows how much of them the last one used, and the next is
	// expected to use a few times that share.
	const caution, leastTrust, clearly = 3, 1e-3, 3
	if bound := f.norm(f.Best.Errors); clearly*tight.Estimate < f.Best.Estimate && bound > 0 {
		moved := f.norm(floats.SubTo(make([]float64, len(tight.Readings)), tight.Readings, f.Best.Readings))
		f.trust = min(max(caution*moved/bound, leastTrust), 1)
	}
	f.Best, f.Outcome.Tol, f.slope, f.radius = tight, tol, nil, max(f.radius, nearRadius)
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
		f.slope, err = f.differentiate()
		if err != nil {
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
		}
		moved := f.move(ctx, residuals)
		switch {
		case moved:
		case gain <= 3*f.noise() || gain <= 3*mostBias*f.scatter(): // too near those limits for a failure to mean much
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
	f.Refusal = nil
	for f.radius > leastRadius && ctx.Err() == nil {
		step, _, _ := f.slope.step(residuals, f.radius)
		length, near := floats.Norm(step, 2), f.Best
		if length > nearRadius {
			near = nil
		}
		t, err := f.solve(f.valuesAt(floats.AddTo(make([]float64, len(step)), f.coordinates(), step)), f.Outcome.Tol,
			near)
		if err != nil {
			f.Refusal, f.radius = err, length/4
			continue
		}
		after := f.residuals(t)
		gained, promised := before-floats.Dot(after, after), before-f.slope.left(residuals, step)
		switch {
		case gained > goodRatio*promised:
			f.radius = min(max(f.radius, 2*length), mostRadius)
		case !(gained > poorRatio*promised):
			f.radius = length / 4
		}
		if gained > 0 || promised < blur && gained > -promised { // too small a gain to be seen is taken on trust
			f.Best, f.slope, f.Refusal = t, nil, nil
			return true
		}
	}
	return false
}

// coordinates returns those of the best values: asinh(value/scale)/unit.
// A step in them multiplies a large value, and can
// take a small one through zero.
func (f *fitter) coordinates() (z []float64) {
	for j, v := range f.Best.Values {
		z = append(z, math.Asinh(v/cmp.Or(f.scales[j], 1))/f.units[j])
	}
	return z
}

func (f *fitter) valuesAt(z []float64) (values []float64) {
	for j, own := range f.coordinates() {
		values = append(values, f.Best.Values[j])
		if z[j] != own {
			values[j] = cmp.Or(f.scales[j], 1) * math.Sinh(z[j]*f.units[j])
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

// unequalScatters returns the scatter of each kind of readings, if no sigmas were given and those clearly differ.
func (f *fitter) unequalScatters() []float64 {
	// A kind needs spare readings beyond the parameters, or the fit could pass through them all and give it an
	// infinite weight. Scatters from few readings are rough, so only a large ratio counts.
	const clearly, spare = 3, 3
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
	differ := least > 0 && floats.Max(scatters) > clearly*least
	if f.Sigmas != nil || floats.Min(counts) < float64(len(f.Guess)+spare) || !differ {
		return nil
	}
	return scatters
}

// reweigh gives each kind of readings the weight of its own scatter. That makes the fit independent of their units.
func (f *fitter) reweigh(scatters []float64) {
	for i, k := range f.Kinds {
		f.Weights[i] /= scatters[k]
	}
	f.slope, f.radius, f.Reweighed = nil, firstRadius, true
}
