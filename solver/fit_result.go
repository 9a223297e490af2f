package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/vpinn/vpinn/solver/internal/fit"
	"gonum.org/v1/gonum/floats"
)

// finish solves once more at the best values, as any run would, and says how far to trust those.
func (f *fitRun) finish(o *fit.Outcome) (*Result, error) {
	switch {
	case o.Best != nil:
	case f.ctx.Err() != nil || errors.Is(o.Refusal, ErrBadInput):
		return nil, cmp.Or(f.ctx.Err(), o.Refusal)
	case o.Stop == fit.Cancelled:
		return nil, fmt.Errorf("%w: the time limit of %v came before the first solve had ended; raise --max-time", ErrNotConverged, f.given.MaxTime)
	default:
		return nil, fmt.Errorf("%w: the problem cannot be solved at the guess, %s: %s", ErrNotConverged, pointText(f.Names, f.Guess), reason(o.Refusal))
	}
	r, model := new(*o.Best.Run.(trialRun).Result), o.Best.Readings
	if whole, err := Solve(f.working, r.Problem, f.options(o.Tol, f.patience(o.Tol))); err == nil {
		if values, err := f.read(whole); err == nil {
			r, model = whole, values
		}
	}
	r.Fit, r.Elapsed = f.fitted(o, model), time.Since(f.began)
	if r.Cause = f.cause(o); r.Cause == "" {
		r.Warnings = append(r.Warnings, f.warnings(o, r.Fit)...)
	}
	for i := 0; i < len(r.Warnings) && f.given.Warn != nil; i++ {
		f.given.Warn(r.Warnings[i])
	}
	switch {
	case o.Stop == fit.Cancelled && (f.ctx.Err() != nil || f.err != nil):
		r.Status, r.Cause = Interrupted, ""
		return r, cmp.Or(f.err, f.ctx.Err())
	case r.Cause != "":
		r.Status = NotConverged
		return r, fmt.Errorf("%w: %s", ErrNotConverged, r.Cause)
	}
	return r, nil
}

func reason(err error) string { return strings.TrimPrefix(err.Error(), ErrNotConverged.Error()+": ") }

func (f *fitRun) fitted(o *fit.Outcome, model []float64) *Fitted {
	out := &Fitted{Data: f.data, Model: model, Steps: o.Steps, Solves: o.Solves}
	for j, name := range f.Names {
		out.Parameters = append(out.Parameters, Reading{Name: name, Value: o.Best.Values[j], Error: math.NaN()})
		out.Correlations = append(out.Correlations, slices.Repeat([]float64{math.NaN()}, len(f.Names)))
		if o.Statistics != nil && o.Stop == fit.Converged {
			out.Parameters[j].Error, out.Correlations[j] = o.Errors[j], o.Correlations[j]
		}
	}
	out.measure()
	return out
}

// measure sets the misfit.
func (f *Fitted) measure() {
	f.Misfit, f.ChiSquare = 0, 0
	for i, m := range f.Data {
		off := m.Value - f.Model[i]
		f.Misfit, f.ChiSquare = math.Hypot(f.Misfit, off), f.ChiSquare+off*off/(m.Sigma*m.Sigma)
	}
	if f.Misfit /= math.Sqrt(float64(len(f.Data))); !finite(f.ChiSquare) {
		f.ChiSquare = math.NaN()
	}
}

// listed names some of the parameters.
func (f *fitRun) listed(numbers []int) string {
	names := mapped(numbers, func(j int) string { return f.Names[j] })
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" and "+names[last], " and ")
}

// cause says why a fit is no answer, or returns "".
func (f *fitRun) cause(o *fit.Outcome) string {
	at := pointText(f.Names, o.Best.Values)
	var causes []string
	switch {
	case o.Stop == fit.Cancelled:
		return fmt.Sprintf("the time limit of %v came first, at %s; raise --max-time, and start from there with --set", f.given.MaxTime, at)
	case o.Stop == fit.Unsolved:
		return fmt.Sprintf("the problem cannot be solved at or next to %s: %s", at, reason(o.Refusal))
	case o.Stop == fit.OutOfSteps:
		causes = []string{fmt.Sprintf("the limit of %d steps came first, at %s; raise --iterations, or give a better guess", o.Steps, at)}
	case o.Stop == fit.Stalled && o.Refusal != nil:
		causes = []string{fmt.Sprintf("the readings pull beyond %s, where the problem cannot be solved: %s", at, reason(o.Refusal))}
	case o.Stop == fit.Stalled:
		causes = []string{fmt.Sprintf("no step from %s lowers the misfit, though its slope is not zero; look for a kink in how the readings depend on a parameter, or tighten --tol", at)}
	}
	if o.Statistics != nil && o.Tangled != nil {
		causes = append(causes, fmt.Sprintf("the readings cannot tell %s apart, since a change of one is made up for by the rest; fix one of them, or add readings of another kind", f.listed(o.Tangled)))
	}
	if o.Statistics != nil && o.Idle != nil {
		causes = append(causes, fmt.Sprintf("the readings do not depend on %s near %s; leave that out, or give another guess", f.listed(o.Idle), at))
	}
	return strings.Join(causes, "; and ")
}

// warnings says where the standard errors of a fit that has converged should not be taken on trust.
func (f *fitRun) warnings(o *fit.Outcome, fitted *Fitted) (warnings []string) {
	const notable = 0.3 // of a standard error
	add := func(holds bool, format string, args ...any) {
		if holds {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	add(len(f.data) == len(f.Names) && f.data[0].Sigma == 0, "with no more readings than unknowns the standard errors are not known; add readings, or a column sigma")
	add(o.Excess > 1, "the misfit is %.2g times what sigma explains, and the standard errors are widened by that; check the model, and try another guess", o.Excess)
	add(o.Reweighed, "the fields' readings scatter differently, so each is weighted by its own misfit; to choose the weights, add a column sigma")
	add(o.Bias > notable && finite(o.Bias), "the solver's own error is not small beside the scatter of the readings, and the standard errors include it; for smaller ones, tighten --tol")
	add(o.Bias < notable && f.patterned(fitted), "neighbouring readings miss the model alike, so the standard errors are too small; check the model, and try another guess")
	for _, p := range fitted.Parameters {
		add(p.Error > math.Abs(p.Value), "the readings cannot tell %s from zero", p.Name)
	}
	return warnings
}

// patterned reports whether the residuals of some field's readings, in the order of their places, are more alike than chance allows.
func (f *fitRun) patterned(fitted *Fitted) bool {
	const deviations = 3.3 // of the correlation of independent neighbours: one fit in 2,000
	for _, p := range f.probes {
		order := slices.SortedStableFunc(slices.Values(p.numbers), func(a, b int) int { return slices.Compare(f.data[a].At, f.data[b].At) })
		r := mapped(order, func(i int) float64 { return (f.data[i].Value - fitted.Model[i]) / cmp.Or(f.data[i].Sigma, 1) })
		if n := len(r); floats.Dot(r[1:], r[:n-1]) > deviations/math.Sqrt(float64(n))*floats.Dot(r, r) {
			return true
		}
	}
	return false
}

// fitJSON is the keys of the summary that hold a fit.
type fitJSON struct {
	Fit          object `json:"fit,omitempty"`
	Correlations object `json:"correlations,omitempty"`
	Misfit       object `json:"misfit,omitempty"`
}

func (f *Fitted) summary() (out fitJSON) {
	if f == nil {
		return out
	}
	out.Fit = byName(f.Parameters, withError)
	for j, p := range f.Parameters {
		var row object
		for k, other := range f.Parameters {
			row = append(row, member{other.Name, number(f.Correlations[j][k])})
		}
		out.Correlations = append(out.Correlations, member{p.Name, row})
	}
	out.Misfit = object{{"rms", number(f.Misfit)}, {"chi_square", number(f.ChiSquare)}, {"readings", len(f.Data)}, {"steps", f.Steps}, {"solves", f.Solves}}
	return out
}

// savedFit is [Fitted] in a model file.
type savedFit struct {
	Parameters   []savedReading     `json:"parameters"`
	Correlations [][]number         `json:"correlations"`
	Data         []savedMeasurement `json:"data"`
	Model        []float64          `json:"model"`
	Steps        int                `json:"steps"`
	Solves       int                `json:"solves"`
}

type savedMeasurement struct {
	At    []float64 `json:"at"`
	Field string    `json:"field"`
	Value float64   `json:"value"`
	Sigma float64   `json:"sigma,omitempty"`
	Where string    `json:"where,omitempty"`
}

func (f *Fitted) saved() *savedFit {
	if f == nil {
		return nil
	}
	data := mapped(f.Data, func(m Measurement) savedMeasurement { return savedMeasurement(m) })
	return &savedFit{mapped(f.Parameters, Reading.saved), mapped(f.Correlations, convert[number, float64]), data, f.Model, f.Steps, f.Solves}
}

func (s *savedFit) restored() (*Fitted, error) {
	if s == nil {
		return nil, nil
	}
	n := len(s.Parameters)
	if len(s.Data) != len(s.Model) || len(s.Correlations) != n || slices.ContainsFunc(s.Correlations, func(row []number) bool { return len(row) != n }) {
		return nil, errors.New("the sizes of its fit do not agree")
	}
	f := &Fitted{Parameters: mapped(s.Parameters, savedReading.restored), Correlations: mapped(s.Correlations, convert[float64, number]), Model: s.Model, Steps: s.Steps, Solves: s.Solves}
	f.Data = mapped(s.Data, func(m savedMeasurement) Measurement { return Measurement(m) })
	f.measure()
	return f, nil
}
