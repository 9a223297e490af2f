package outcome

import (
	"math/bits"
	"time"
)

// A Record is the state of a run after some iterations.
type Record struct {
	Iteration, Width              int
	Loss, ValidationLoss          float64
	RelativeError, EstimatedError float64
	Elapsed                       time.Duration
}

const (
	// earlyRecords is the number of first iterations that are all recorded, and never thinned. Least squares makes
	// the error fall fastest there.
	earlyRecords = 20
	// evenRecords is the number that are spread evenly over a fixed run. More would draw a smoother curve, and each
	// costs a validation.
	evenRecords = 50
	// mostRecords bounds a history, which every checkpoint writes. A run that is not resumed stays below it for up
	// to 1e10 iterations.
	mostRecords = 200
)

// Due reports whether a fixed run of total iterations records one of them. It records all the early ones, and then
// four in each doubling of the count, until the evenly spread ones are closer together than that.
func Due(iteration, total int) bool {
	every := max(1, (total+evenRecords-1)/evenRecords)
	if iteration <= earlyRecords || iteration%every == 0 {
		return true
	}
	gap := 1 << (bits.Len(uint(iteration)) - 3)
	return gap < every && iteration%gap == 0
}

// AddRecord adds to the history, in place of a last record of the same iteration. A history that has grown long
// first loses every other record after the early ones.
func (r *Outcome) AddRecord(rec Record) {
	if last := len(r.History) - 1; last >= 0 && r.History[last].Iteration == rec.Iteration {
		r.History = r.History[:last]
	}
	if len(r.History) >= mostRecords {
		kept := r.History[:earlyRecords]
		for i := earlyRecords; i < len(r.History); i += 2 {
			kept = append(kept, r.History[i])
		}
		r.History = kept
	}
	r.History = append(r.History, rec)
}
