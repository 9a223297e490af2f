package inverse

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/fit"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/run"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// finish solves once more at the best values, as any run would, and says how far to trust those.
func (f *study) finish(o *fit.Outcome) (*outcome.Outcome, error) {
	switch {
	case o.Best != nil:
	case f.ctx.Err() != nil || errors.Is(o.Refusal, errs.ErrBadInput):
		return nil, cmp.Or(f.ctx.Err(), o.Refusal)
	case o.Stop == fit.Cancelled:
		return nil, fmt.Errorf("%w: the time limit of %v came before the first solve had ended; raise --max-time",
			errs.ErrNotConverged, f.given.MaxTime)
	default:
		return nil, fmt.Errorf("%w: the problem cannot be solved at the guess, %s: %s", errs.ErrNotConverged,
			pointText(f.Names, f.Guess), reason(o.Refusal))
	}
	r, model := new(*o.Best.Run.(trialRun).Outcome), o.Best.Readings
	if whole, err := run.Solve(f.working, r.Problem, f.options(o.Tol, f.patience(o.Tol)), run.Callbacks{}); err == nil {
		if values, err := f.read(whole.Model); err == nil {
			r, model = whole, values
		}
	}
	r.Fit, r.Elapsed = f.fitted(o, model), time.Since(f.began)
	r.Cause = f.cause(o)
	if r.Cause == "" {
		r.Warnings = append(r.Warnings, f.warnings(o, r.Fit)...)
	}
	for i := 0; i < len(r.Warnings) && f.callbacks.Warn != nil; i++ {
		f.callbacks.Warn(r.Warnings[i])
	}
	switch {
	case o.Stop == fit.Cancelled && (f.ctx.Err() != nil || f.err != nil):
		r.Status, r.Cause = outcome.Interrupted, ""
		return r, cmp.Or(f.err, f.ctx.Err())
	case r.Cause != "":
		r.Status = outcome.NotConverged
		return r, fmt.Errorf("%w: %s", errs.ErrNotConverged, r.Cause)
	}
	return r, nil
}

func reason(err error) string {
	return strings.TrimPrefix(err.Error(), errs.ErrNotConverged.Error()+": ")
}

func (f *study) fitted(o *fit.Outcome, model []float64) *outcome.Fitted {
	out := &outcome.Fitted{Data: f.data, Model: model, Steps: o.Steps, Solves: o.Solves}
	for j, name := range f.Names {
		out.Parameters = append(out.Parameters, outcome.Reading{Name: name, Value: o.Best.Values[j], Error: math.NaN()})
		out.Correlations = append(out.Correlations, slices.Repeat([]float64{math.NaN()}, len(f.Names)))
		if o.Statistics != nil && o.Stop == fit.Converged {
			out.Parameters[j].Error, out.Correlations[j] = o.Errors[j], o.Correlations[j]
		}
	}
	out.SetMisfit()
	return out
}

// listed names some of the parameters.
func (f *study) listed(numbers []int) string {
	names := slice.Map(numbers, func(j int) string { return f.Names[j] })
	last := len(names) - 1
	return strings.TrimPrefix(strings.Join(names[:last], ", ")+" and "+names[last], " and ")
}

// cause says why a fit is no answer, or returns "".
func (f *study) cause(o *fit.Outcome) string {
	at := pointText(f.Names, o.Best.Values)
	var causes []string
	switch {
	case o.Stop == fit.Cancelled:
		return fmt.Sprintf("the time limit of %v came first, at %s; raise --max-time, and start from there with --set",
			f.given.MaxTime, at)
	case o.Stop == fit.Unsolved:
		return fmt.Sprintf("the problem cannot be solved at or next to %s: %s", at, reason(o.Refusal))
	case o.Stop == fit.OutOfSteps:
		causes = []string{
			fmt.Sprintf("the limit of %d steps came first, at %s; raise --iterations, or give a better guess", o.Steps,
				at),
		}
	case o.Stop == fit.Stalled && o.Refusal != nil:
		causes = []string{
			fmt.Sprintf("the readings pull beyond %s, where the problem cannot be solved: %s", at, reason(o.Refusal)),
		}
	case o.Stop == fit.Stalled:
		causes = []string{
			fmt.Sprintf("no step from %s lowers the misfit, though its slope is not zero; "+
				"look for a kink in how the readings depend on a parameter, or tighten --tol", at),
		}
	}
	if o.Statistics != nil && o.Tangled != nil {
		causes = append(causes, fmt.Sprintf("the readings cannot tell %s apart, "+
			"since a change of one is made up for by the rest; fix one of them, or add readings of another kind",
			f.listed(o.Tangled)))
	}
	if o.Statistics != nil && o.Idle != nil {
		causes = append(causes, fmt.Sprintf("the readings do not depend on %s near %s; leave that out, "+
			"or give another guess", f.listed(o.Idle), at))
	}
	return strings.Join(causes, "; and ")
}

// warnings says where the standard errors of a fit that has converged should not be taken on trust.
func (f *study) warnings(o *fit.Outcome, fitted *outcome.Fitted) (warnings []string) {
	const notable = 0.3 // of a standard error: such a bias widens that by 4%
	add := func(holds bool, format string, args ...any) {
		if holds {
			warnings = append(warnings, fmt.Sprintf(format, args...))
		}
	}
	add(len(f.data) == len(f.Names) && f.data[0].Sigma == 0,
		"with no more readings than unknowns the standard errors are not known; add readings, or a column sigma")
	add(o.Excess > 1, "the misfit is %.2g times what sigma explains, and the standard errors are widened by that; "+
		"check the model, and try another guess", o.Excess)
	add(o.Reweighed, "the fields' readings scatter differently, so each is weighted by its own misfit; "+
		"to choose the weights, add a column sigma")
	add(o.Bias > notable && finite(o.Bias), "the solver's own error is not small beside the scatter of the readings, "+
		"and the standard errors include it; for smaller ones, tighten --tol")
	add(o.Bias < notable && f.patterned(fitted), "neighbouring readings miss the model alike, "+
		"so the standard errors are too small; check the model, and try another guess")
	for _, p := range fitted.Parameters {
		add(p.Error > math.Abs(p.Value), "the readings cannot tell %s from zero", p.Name)
	}
	return warnings
}

// patterned reports whether the residuals of some field's readings, in the order of their places, are more
// alike than chance allows.
func (f *study) patterned(fitted *outcome.Fitted) bool {
	const deviations = 3.3 // of the correlation of independent neighbours: one fit in 2,000
	for _, p := range f.probes {
		order := slices.SortedStableFunc(slices.Values(p.numbers), func(a, b int) int {
			return slices.Compare(f.data[a].At, f.data[b].At)
		})
		r := slice.Map(order, func(i int) float64 {
			return (f.data[i].Value - fitted.Model[i]) / cmp.Or(f.data[i].Sigma, 1)
		})
		if n := len(r); floats.Dot(r[1:], r[:n-1]) > deviations/math.Sqrt(float64(n))*floats.Dot(r, r) {
			return true
		}
	}
	return false
}
