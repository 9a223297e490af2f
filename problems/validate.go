package problems

import (
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems/internal/check"
)

// Validate reports the first reason it finds why the problem cannot be solved:
// a missing or misshapen part, an empty domain, a condition that holds nowhere or a boundary
// that has none, data that are not finite, diffusion that is not positive, or fluxes that
// do not balance the source. The warnings are about a problem that can be solved, but whose
// Exact is not its solution.
//
// It evaluates the fields at sample points, so passing is not a proof.
func (p *Problem) Validate() (warnings []string, err error) {
	_, warnings, err = p.check()
	return warnings, err
}

func (p *Problem) check() (*form.Problem, []string, error) {
	if p == nil {
		return nil, nil, refusal("the problem is nil")
	}
	f, warnings, err := check.Form(p.statement())
	return f, warnings, public(err)
}
