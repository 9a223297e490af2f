package problems

import (
	"strconv"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems/internal/check"
)

// Validate reports the first reason it finds why the problem cannot be solved:
// a missing or misshapen part, an empty domain, a condition that holds nowhere or a boundary
// that has none, data that are not finite, diffusion that is not positive, or fluxes that
// do not balance the source to within the problem's tolerance. The warnings are about a problem that
// can be solved, but whose Exact is not its solution, or whose conditions can be read in two ways.
//
// It evaluates the fields at sample points, so passing is not a proof.
func (p *Problem) Validate() (warnings []string, err error) {
	f, warnings, err := p.check()
	if err == nil {
		err = f.CheckBalance(p.tolerance())
	}
	if err != nil {
		return nil, err
	}
	return warnings, nil
}

// tolerance returns that of the problem's own settings, or else the solver's default.
func (p *Problem) tolerance() float64 {
	for _, s := range p.Solver {
		if tol, err := strconv.ParseFloat(s.Value, 64); s.Key == "tol" && err == nil {
			return tol
		}
	}
	return 1e-6
}

func (p *Problem) check() (*form.Problem, []string, error) {
	if p == nil {
		return nil, nil, refusal("the problem is nil")
	}
	f, warnings, err := check.Form(p.statement())
	if err == nil {
		f.ImbalanceError = public(f.ImbalanceError)
	}
	return f, warnings, public(err)
}
