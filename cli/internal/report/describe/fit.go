package describe

import (
	"fmt"
	"math"

	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/solver"
)

// Fitted lists the parameters of a fit, their correlations and the misfit.
func Fitted(r *solver.Result) (entries []Entry) {
	const fewParameters, strongly = 4, 0.9 // With more parameters, only strong correlations are listed.
	f := r.Fit
	for _, p := range f.Parameters {
		entries = append(entries, Entry{p.Name, estimated(p)})
	}
	for j, p := range f.Parameters {
		for k, c := range f.Correlations[j][:j] {
			if sample.Finite(c) && (len(f.Parameters) <= fewParameters || math.Abs(c) > strongly) {
				entries = append(entries, Entry{
					"correlation", fmt.Sprintf("%.4f of %s and %s", c, f.Parameters[k].Name, p.Name),
				})
			}
		}
	}
	misfit := fmt.Sprintf("%.3g, the root mean square of %d readings", f.Misfit, len(f.Data))
	if sample.Finite(f.ChiSquare) {
		misfit += fmt.Sprintf("; χ² is %.4g for %d degrees of freedom", f.ChiSquare, len(f.Data)-len(f.Parameters))
	}
	return append(entries, Entry{"misfit", misfit})
}

// estimated writes a parameter with two digits of its standard error.
func estimated(p solver.Reading) string {
	if !(p.Error > 0 && sample.Finite(p.Error) && p.Value != 0) {
		return measured(p)
	}
	digits := 2 + int(math.Floor(math.Log10(math.Abs(p.Value)))-math.Floor(math.Log10(p.Error)))
	return fmt.Sprintf("%.*g ± %.2g", min(max(digits, 2), 15), p.Value, p.Error)
}
