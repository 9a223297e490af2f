package march

import (
	"context"

	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A Route is the steps and the cells that a pass has chosen.
type Route struct {
	plan plan
	legs []leg
}

// A leg is one step.
type leg struct {
	length, to float64
	tree       *cells.Tree
}

// replayShare is what Newton's method may leave of a stage in a replay, whose differences are to be derivatives.
const replayShare = 1e-11

// Replay follows the route of a problem that is [form.Alike], on one track and with no estimate.
// So what it finds varies smoothly with the data. It hands out a scene for each step that has one of some moments, which rise.
func (m *March) Replay(ctx context.Context, route *Route, moments []float64) (film cells.Film, err error) {
	s := m.newPass(route.plan, 1)
	k := s.coarse
	k.share = replayShare
	for _, l := range route.legs {
		if len(moments) == 0 {
			break
		}
		s.enterStretch()
		if k.space == nil || k.space.Tree != l.tree {
			if err := k.move(ctx, l.tree); err != nil {
				return nil, err
			}
		}
		if s.units == nil {
			s.Volume = k.space.Volume()
			s.refresh(nil)
		}
		taken, err := k.step(ctx, k.now, l.length, l.to)
		if err != nil {
			return nil, err
		}
		if k.now = taken.end; moments[0] <= l.to {
			film = append(film, k.space.Scene(taken.start.time, l.to, cubicThrough(taken.start, taken.end), make([]float64, len(s.units))))
		}
		for len(moments) > 0 && moments[0] <= l.to {
			moments = moments[1:]
		}
	}
	return film, nil
}

// cubicThrough returns the Legendre modes of the cubic through two states with their rates.
func cubicThrough(a, b state) (modes []cells.Vector) {
	h, all := b.time-a.time, []cells.Vector{a.values, b.values, a.rates, b.rates}
	for _, row := range [][]float64{{0.5, 0.5, h / 12, -h / 12}, {-0.6, 0.6, -h / 20, -h / 20}, {0, 0, -h / 12, h / 12}, {0.1, -0.1, h / 20, h / 20}} {
		modes = append(modes, combine(nil, 1, row, all))
	}
	return modes
}
