package adapt

import (
	"cmp"
	"context"
	"math"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Nearby solves problems that differ a little from one that has been solved. It keeps that one's cells and its first
// factorisation, and takes one step of Newton's method. So its answers vary smoothly with the data, and their differences are derivatives.
type Nearby struct {
	team   *team.Team
	config cells.Config
	answer *cells.Solution
	first  *cells.Tangent
}

// NewNearby returns that of an answer.
func NewNearby(t *team.Team, c cells.Config, answer *cells.Solution) *Nearby {
	return &Nearby{team: t, config: c, answer: answer}
}

// Solve returns the fields of a problem that is [form.Alike]. The error is that of ctx, or [cells.ErrMemory].
func (n *Nearby) Solve(ctx context.Context, p *pde.Problem) ([]*cells.Function, error) {
	request := cells.Request{Weights: n.answer.Weights, At: cells.StateOf(n.answer.Fields)}
	tangent, err := cells.NewSolver(n.team, equation(p), n.config).Tangent(ctx, n.answer.Tree, request)
	if err != nil {
		return nil, err
	}
	if n.first != nil {
		tangent.Borrow(n.first)
	}
	s, err := tangent.Solve(ctx, nil)
	if err != nil {
		return nil, err
	}
	n.first = cmp.Or(n.first, tangent)
	return s.Fields, nil
}

// Spans returns for each field of an answer about how far its values vary, or those that it is measured against.
func (l *Loop) Spans(a *Answer) (spans []float64) {
	for of, size := range a.Sizes {
		span := max(size.Unit, size.Partner) / math.Sqrt(l.solver.Volume(a.Mesh))
		if l.solver.Unknowns[of].Order != form.None {
			span *= l.problem.Length()
		}
		spans = append(spans, span)
	}
	return spans
}
