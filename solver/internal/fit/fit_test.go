package fit

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// A curve is a model in closed form, at a place x.
type curve func(values []float64, x float64) float64

func line(v []float64, x float64) float64  { return v[0] + v[1]*x }
func decay(v []float64, x float64) float64 { return v[0] * math.Exp(-v[1]*x) }

var places = floats.Span(make([]float64, 30), 0, 2)

func (c curve) at(values []float64) (readings []float64) {
	for _, x := range places {
		readings = append(readings, c(values, x))
	}
	return readings
}

func noisy(readings []float64, sigma float64, seed uint64) []float64 {
	random := rand.New(rand.NewPCG(seed, 5))
	for i := range readings {
		readings[i] += sigma * random.NormFloat64()
	}
	return readings
}

// problem poses a fit whose model is too high by its whole tolerance, as a solver's might be.
func (c curve) problem(readings []float64, guess ...float64) *Problem {
	const tol = 1e-9
	solve := func(values []float64, tol float64, _ *Trial) (*Trial, error) {
		shifted := func(values []float64) ([]float64, error) {
			readings := c.at(values)
			floats.AddConst(tol, readings)
			return readings, nil
		}
		readings, err := shifted(values)
		bounds := slices.Repeat([]float64{tol}, len(places))
		return &Trial{Values: values, Readings: readings, Errors: bounds, Estimate: tol, Shifted: shifted}, err
	}
	return &Problem{
		Guess: guess, Readings: readings, Kinds: make([]int, len(places)),
		Tol: tol, LeastTol: tol, MostSteps: 100, Solve: solve, Step: func(*Outcome) {},
	}
}

// changed returns a problem whose trials pass through a function.
func changed(p *Problem, change func(*Trial) error) *Problem {
	solve := p.Solve
	p.Solve = func(values []float64, tol float64, near *Trial) (*Trial, error) {
		t, err := solve(values, tol, near)
		if err == nil {
			err = change(t)
		}
		if err != nil {
			return nil, err
		}
		return t, nil
	}
	return p
}

func converged(t *testing.T, p *Problem) *Outcome {
	t.Helper()
	o := Run(t.Context(), p)
	if o.Stop != Converged {
		t.Fatalf("it stopped for reason %d after %d steps; %v", o.Stop, o.Steps, o.Refusal)
	}
	return o
}

func TestLineMatchesTheFormulasOfRegression(t *testing.T) {
	y, n := noisy(curve(line).at([]float64{3, -2}), 0.1, 1), float64(len(places))
	a, b := stat.LinearRegression(places, y, nil, false)
	s := floats.Distance(y, curve(line).at([]float64{a, b}), 2) / math.Sqrt(n-2)
	mean, variance := stat.PopMeanVariance(places, nil)
	errorB := s / math.Sqrt(n*variance)
	values, deviations := []float64{a, b}, []float64{errorB * math.Sqrt(variance+mean*mean), errorB}
	correlation := -mean / math.Sqrt(variance+mean*mean)

	moving := func(t *Trial) error {
		t.Shifted = func([]float64) ([]float64, error) { return nil, ErrMoved }
		return nil
	}
	for name, p := range map[string]*Problem{
		"from the other sign":  curve(line).problem(y, -30, 20),
		"from zero":            curve(line).problem(y, 0, 0),
		"by whole solves only": changed(curve(line).problem(y, 1, 1), moving),
	} {
		o := converged(t, p)
		for j, want := range values {
			if got := o.Best.Values[j]; !(math.Abs(got-want) <= 0.01*deviations[j]) {
				t.Errorf("%s: parameter %d is %v, want %v", name, j, got, want)
			}
			if !(math.Abs(o.Errors[j]/deviations[j]-1) <= 1e-3) {
				t.Errorf("%s: parameter %d has the error %v, want %v", name, j, o.Errors[j], deviations[j])
			}
		}
		if got := o.Correlations[0][1]; !(math.Abs(got-correlation) <= 1e-4) {
			t.Errorf("%s: the correlation is %v, want %v", name, got, correlation)
		}
	}
}

// With 28 degrees of freedom, Student's distribution gives 94.5%, and a thousand sets know that to 0.7%.
func TestTwoStandardErrorsCoverTheTruth(t *testing.T) {
	const sets = 1000
	truth, covered := []float64{5, 1.5}, [2]int{}
	for seed := range uint64(sets) {
		o := converged(t, curve(decay).problem(noisy(curve(decay).at(truth), 0.05, seed), 50, 0.15))
		for j, want := range truth {
			if math.Abs(o.Best.Values[j]-want) <= 2*o.Errors[j] {
				covered[j]++
			}
		}
	}
	if min(covered[0], covered[1]) < 920 || max(covered[0], covered[1]) > 970 {
		t.Errorf("they cover %v of %d", covered, sets)
	}
}

func TestParametersThatTheReadingsDoNotFixAreNamed(t *testing.T) {
	product := curve(func(v []float64, x float64) float64 { return v[0] + v[1]*v[3]*x })
	y := noisy(curve(line).at([]float64{3, 2}), 0.01, 1)
	intercept, _ := stat.LinearRegression(places, y, nil, false)
	o := Run(t.Context(), product.problem(y, 1, 1, 1, 1))
	if !slices.Equal(o.Idle, []int{2}) || !slices.Equal(o.Tangled, []int{1, 3}) {
		t.Fatalf("%v are idle and %v cannot be told apart", o.Idle, o.Tangled)
	}
	if !(math.Abs(o.Best.Values[0]-intercept) <= 0.1*o.Errors[0]) || !math.IsNaN(o.Errors[1]) || !math.IsNaN(o.Errors[2]) {
		t.Errorf("the values are %v ± %v", o.Best.Values, o.Errors)
	}
}

func TestSigmasThatAreTooSmallAreNotBelieved(t *testing.T) {
	y := noisy(curve(line).at([]float64{3, -2}), 0.1, 1)
	with := func(sigma float64) *Outcome {
		p := curve(line).problem(y, 1, 1)
		p.Sigmas = slices.Repeat([]float64{sigma}, len(y))
		return converged(t, p)
	}
	none, right, small := converged(t, curve(line).problem(y, 1, 1)), with(0.1), with(0.01)
	if right.Excess != 1 || !(small.Excess > 5) || !(math.Abs(small.Errors[0]/none.Errors[0]-1) <= 1e-3) {
		t.Errorf("the excesses are %v and %v, and the error %v, want %v",
			right.Excess, small.Excess, small.Errors[0], none.Errors[0])
	}
}

func TestKindsOfReadingsGetTheirOwnWeights(t *testing.T) {
	y, half := curve(line).at([]float64{3, -2}), len(places)/2
	noisy(y[:half], 1e-3, 1)
	noisy(y[half:], 1, 2)
	p := curve(line).problem(y, 1, 1)
	copy(p.Kinds[half:], slices.Repeat([]int{1}, half))
	if o := converged(t, p); !o.Reweighed || !(math.Abs(o.Best.Values[1]+2) <= 3*o.Errors[1] && o.Errors[1] < 2e-3) {
		t.Errorf("the slope is %v ± %v", o.Best.Values[1], o.Errors[1])
	}
}

func TestBiasOfTheModelIsRemovedOrOwnedUpTo(t *testing.T) {
	for leastTol, mostError := range map[float64]float64{1e-9: 1e-4, 1e-3: 1e-2} {
		p := curve(line).problem(noisy(curve(line).at([]float64{3, -2}), 1e-4, 1), 1, 1)
		p.Tol, p.LeastTol = 1e-3, leastTol
		o := converged(t, p)
		unbiased, _ := stat.LinearRegression(places, p.Readings, nil, false)
		if !(math.Abs(o.Best.Values[0]-unbiased) <= o.Errors[0] && o.Errors[0] < mostError) ||
			(o.Bias > 1) != (leastTol == p.Tol) {
			t.Errorf("down to %g: %v ± %v at tol %g, with the bias %v", leastTol, o.Best.Values[0], o.Errors[0], o.Tol,
				o.Bias)
		}
	}
}

func TestStopsSayWhy(t *testing.T) {
	refusal := errors.New("no solution")
	problem := func() *Problem {
		return curve(decay).problem(noisy(curve(decay).at([]float64{5, 1.5}), 0.05, 1), 1, 0.2)
	}
	below := func(limit float64) *Problem {
		return changed(problem(), func(t *Trial) error {
			if t.Values[0] > limit {
				return refusal
			}
			return nil
		})
	}
	if o := Run(t.Context(), below(0)); o.Stop != Unsolved || o.Best != nil || !errors.Is(o.Refusal, refusal) {
		t.Errorf("a guess that is refused gives %+v", o)
	}
	if o := Run(t.Context(), below(3)); o.Stop != Stalled || !errors.Is(o.Refusal, refusal) {
		t.Errorf("a minimum that is refused gives %+v", o)
	}
	short := problem()
	short.MostSteps = 1
	if o := Run(t.Context(), short); o.Stop != OutOfSteps || o.Steps != 1 {
		t.Errorf("a limit of one step gives %+v", o)
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if o := Run(ended, problem()); o.Stop != Cancelled {
		t.Errorf("a context that has ended gives %+v", o)
	}
}

// A parameter's error is the same whether it is counted from nearby or from long ago, as a date is.
func TestAnOriginFarAwayChangesNothing(t *testing.T) {
	onset := func(origin float64) curve {
		return func(v []float64, x float64) float64 { return math.Tanh(v[1] * (x - (v[0] - origin))) }
	}
	y := noisy(onset(0).at([]float64{0.8, 3}), 0.02, 1)
	want := converged(t, onset(0).problem(y, 1, 1))
	moving := func(t *Trial) error {
		t.Shifted = func([]float64) ([]float64, error) { return nil, ErrMoved }
		return nil
	}
	for _, origin := range []float64{2000, 2.46e6} {
		for _, p := range []*Problem{
			onset(origin).problem(y, origin+1, 1), changed(onset(origin).problem(y, origin+1, 1), moving),
		} {
			got := converged(t, p)
			miss := math.Abs(got.Best.Values[0] - origin - want.Best.Values[0])
			if !(miss <= 0.02*want.Errors[0] && math.Abs(got.Errors[0]/want.Errors[0]-1) <= 0.02) {
				t.Errorf("from %g: %v ± %v, want %v ± %v", origin, got.Best.Values, got.Errors, want.Best.Values, want.Errors)
			}
		}
	}
}

func TestReadingsOverManyDecadesGetATightModel(t *testing.T) {
	y, factors := curve(decay).at([]float64{1, 10}), noisy(slices.Repeat([]float64{1}, len(places)), 0.02, 1)
	p := curve(decay).problem(floats.MulTo(factors, factors, y), 1, 5)
	var logarithms []float64
	for _, reading := range p.Readings {
		logarithms = append(logarithms, math.Log(reading))
	}
	_, slope := stat.LinearRegression(places, logarithms, nil, false)
	p.Sigmas, p.Tol, p.LeastTol, p.LastTol = floats.ScaleTo(y, 0.02, y), 1e-6, 1e-8, 1e-12
	if o := converged(t, p); !(math.Abs(o.Best.Values[1]+slope) <= 0.2*o.Errors[1] && o.Errors[1] < 0.01) {
		t.Errorf("the rate is %v ± %v", o.Best.Values[1], o.Errors[1])
	}
}
