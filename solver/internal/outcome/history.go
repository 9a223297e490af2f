package outcome

import (
	"time"
)

// A Record is the state of a run after some iterations.
type Record struct {
	Iteration, Width              int
	Loss, ValidationLoss          float64
	RelativeError, EstimatedError float64
	Elapsed                       time.Duration
}

// AddRecord adds to the history, in place of a last record of the same iteration. It thins a history that grows long.
func (r *Outcome) AddRecord(rec Record) {
	if last := len(r.History) - 1; last >= 0 && r.History[last].Iteration == rec.Iteration {
		r.History = r.History[:last]
	}
	if len(r.History) >= 120 {
		for i := range 60 {
			r.History[i] = r.History[2*i]
		}
		r.History = r.History[:60]
	}
	r.History = append(r.History, rec)
}
