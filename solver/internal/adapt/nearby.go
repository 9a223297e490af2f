package adapt

import (
	"cmp"
	"context"

	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Nearby solves problems that differ a little from one that has been solved. It keeps that one's
// cells and its first factorisation, and takes one step of Newton's method. So its
// answers vary smoothly with the data, and their differences are derivatives.
type Nearby struct {
	team   *team.Team
	config cells.Config
	answer *cells.Solution
	first  *cells.Problem
}

// NewNearby returns that of an answer.
func NewNearby(crew *team.Team, c cells.Config, answer *cells.Solution) *Nearby {
	return &Nearby{team: crew, config: c, answer: answer}
}

// Solve returns the fields of a problem that is [form.Alike]. The error is that of ctx, or [cells.ErrMemory].
func (n *Nearby) Solve(ctx context.Context, p *pde.Problem) ([]*piecewise.Function, error) {
	request := cells.Request{Weights: n.answer.Weights, At: state.Of(n.answer.Fields)}
	linear, err := cells.NewSolver(n.team, equation.New(p), n.config).Linearise(ctx, n.answer.Tree, request)
	if err != nil {
		return nil, err
	}
	if n.first != nil {
		linear.Borrow(n.first)
	}
	s, err := linear.Solve(ctx, nil)
	if err != nil {
		return nil, err
	}
	n.first = cmp.Or(n.first, linear)
	return s.Fields, nil
}
