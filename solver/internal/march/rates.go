package march

import (
	"math"

	"github.com/vpinn/vpinn/internal/form"
)

// The tolerance is on the fields. A fast ringing may be far within it, and yet be most of a wave's rate. So where an
// output reads such a rate, an integration watches whether it loses much of that. If it does, the next keeps the
// rate to about its first digit. That is not done at once, since it would follow every short wave of a kink too.
const (
	// watchedRate is the most that a step may get wrong of a rate that is only watched. A ringing then fades over
	// several steps, sooner in the coarse solution, and so shows in the distance.
	watchedRate = 0.02
	// mostRateGap is the share of a rate from which that distance calls for keeping it. A kink stays below it.
	mostRateGap = 0.3
	// lostRate is the share of the rate that an opening step may remove.
	lostRate = 0.05
	// rateBudget is the share of the rate that the local errors of all steps may add up to. Once the coarse solution
	// had lost most of a ringing, its steps would grow, and the fine one would lose it too.
	rateBudget = 0.1
	// One step gets at least leastBudget of the rate, so that short steps do not call for shorter ones. It gets at most
	// mostBudget, since the embedded method also damps a ringing that a step is too long for, and then shows little.
	leastBudget, mostBudget = 1e-5, 3e-4
)

// ratesRead returns for each field whether it is a wave's, and an output reads its rate.
func ratesRead(p *form.Problem) []bool {
	read := make([]bool, len(p.Unknowns))
	for _, q := range p.Quantities {
		if q.Kind == form.Flux || q.Kind == form.Now {
			continue
		}
		for _, input := range p.Data[q.Datum].Node().Reads() {
			if of, _ := form.OfJet(input); form.RateOf(input) > 0 && p.Unknowns[of].Rates > 1 {
				read[of] = true
			}
		}
	}
	return read
}

// rateUnit returns about the L² norm of a wave's rate, given the units of the fields.
func (s *coarseSolution) rateUnit(t trial, units []float64, of int) float64 {
	c, least := len(units)+of, units[of]/s.schedule.Length()
	if !s.scales.KeepsRates { // that of one period in the interval, so that a start from rest is not held to its little
		least *= 2 * math.Pi
	}
	return max(s.scales.Extents[c].Size, s.Space.Norm(t.End.Values, c), least)
}

// rateError returns a step's local error in the rates that are read, as a multiple of what is allowed.
func (s *coarseSolution) rateError(t trial, units []float64) (most float64) {
	allowed := min(max(rateBudget*t.length/s.schedule.Length(), leastBudget), mostBudget)
	if !s.scales.KeepsRates {
		allowed = watchedRate
	}
	for of, read := range s.ratesRead {
		if read {
			most = max(most, s.Space.Norm(t.Error, len(units)+of)/(allowed*s.rateUnit(t, units, of)))
		}
	}
	return most
}

// losesRates reports whether the integration has lost much of a rate that is read.
func (n *integration) losesRates() bool {
	for of, errs := range n.global.Fields {
		if n.coarse.ratesRead[of] && max(errs.RateGap, errs.LostRate) > mostRateGap*errs.Rate {
			return true
		}
	}
	return false
}
