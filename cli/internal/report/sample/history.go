package sample

import (
	"github.com/vpinn/vpinn/solver"
)

// A History holds the columns of a run's records.
type History struct {
	Iteration, Width, Loss, ValidationLoss, RelativeError, EstimatedError, Seconds []float64
}

// NewHistory turns records into columns.
func NewHistory(records []solver.Record) (h History) {
	for _, r := range records {
		h.Iteration, h.Width = append(h.Iteration, float64(r.Iteration)), append(h.Width, float64(r.Width))
		h.Loss, h.ValidationLoss = append(h.Loss, r.Loss), append(h.ValidationLoss, r.ValidationLoss)
		h.RelativeError = append(h.RelativeError, r.RelativeError)
		h.EstimatedError = append(h.EstimatedError, r.EstimatedError)
		h.Seconds = append(h.Seconds, r.Elapsed.Seconds())
	}
	return h
}
