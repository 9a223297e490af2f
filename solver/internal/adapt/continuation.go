package adapt

import (
	"cmp"
	"context"
	"errors"

	"github.com/vpinn/vpinn/solver/internal/cells"
)

// Where Newton's method fails, the problem is approached from its first guess: the boundary
// values and the guess's residual are turned on by degrees. For a flow from rest that raises the Reynolds number.

// A path is how far that has got.
type path struct {
	at      cells.State
	weights []float64
	reached float64 // the share that is on
	stride  float64 // by which that is raised next; 0 while there has been no need
	stuck   int     // rounds in a row that ended at about this share
}

const (
	// Newton's method gets directSteps for the whole problem, and strideSteps for one stride.
	directSteps, strideSteps = 20, 6
	// leastStride is the share of what has been reached below which a stride is not tried.
	leastStride = 2e-3
	// firstReach is the least share that is tried from the guess.
	firstReach = 1e-8
	// coarse is the indicator above which cells are refined before the next stride.
	coarse = 0.1
	// The path ends where it has been stuck for mostStuck rounds, or for one with an indicator below trusted.
	mostStuck, trusted = 8, 1e-4
)

// advance solves on the next mesh, for as much of the problem as it can.
func (l *Loop) advance(ctx context.Context) (root, error) {
	p := &l.path
	try := func(reach float64, steps int) (root, error) {
		r, err := l.find(ctx, attempt{l.next, cells.Request{Keep: true, Softest: reach == 1 && l.mayResonate(), Weights: p.weights, At: p.at, Fade: 1 - reach}, steps})
		if err == nil {
			p.at, p.weights, p.reached = cells.StateOf(r.Fields), r.Weights, reach
		}
		return r, err
	}
	before := p.reached
	last, err := try(cmp.Or(before, 1), directSteps)
	switch {
	case errors.Is(err, errNoStep): // what coarser cells found may have been an artefact
		*p = path{at: cells.Guess(), stride: cmp.Or(before, 1) / 4, stuck: p.stuck}
	case err != nil:
		return last, err
	}
	for p.reached < 1 {
		if p.stride < max(leastStride*p.reached, firstReach) {
			if p.stuck++; p.reached > before*(1+2*leastStride) {
				p.stuck = 1
			}
			if p.stride = 4 * leastStride * p.reached; p.reached == 0 {
				return last, errNoStep
			}
			return last, nil
		}
		r, err := try(min(1, p.reached+p.stride), strideSteps)
		switch {
		case errors.Is(err, errNoStep):
			p.stride = min(p.stride, 1-p.reached) / 3
			continue
		case err != nil:
			return r, err
		}
		last, p.stride = r, 2*p.stride
		if t := l.total(r.Solution); t.relative(t.seen) > coarse {
			break
		}
	}
	p.stuck = 0
	return last, nil
}

// ended reports whether the path goes no further, given the indicator of its last answer.
func (p *path) ended(indicator float64) bool {
	return p.stuck >= mostStuck || p.stuck > 0 && indicator < trusted
}
