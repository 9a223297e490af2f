package cells

import (
	"context"
	"errors"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// ErrMemory says that a mesh would need more memory than the solver has.
var ErrMemory = errors.New("the cells would not fit in memory")

// Config says how networks are drawn and run.
type Config struct {
	Mode   graph.Mode
	Seed   uint64
	Memory float64 // bytes that a solve may hold
}

// A Solver solves one equation on one mesh after another, and keeps what the
// next can use. What it keeps changes no result. It belongs to one goroutine.
type Solver struct {
	*Equation
	Config
	// FLOPs counts about what the solves so far would have cost with nothing kept.
	FLOPs float64

	team     *team.Team
	workers  []*worker
	spanners []*spanner
	networks map[int]*network
	surveys  map[Cell]*survey
	facets   map[faceKey][2]*facet
	elements map[string]*element
}

type worker struct {
	assembler
	loss   *graph.Loss
	values [2]graph.Matrix
}

// NewSolver returns a solver that works with the given team.
func NewSolver(t *team.Team, e *Equation, c Config) *Solver {
	s := &Solver{Equation: e, Config: c, team: t, networks: map[int]*network{}}
	for range t.Size() {
		w := &worker{loss: graph.NewLoss(new(graph.Machine))}
		w.surveyor = &surveyor{Equation: e, evaluator: NewEvaluator(e.Dims), samplers: map[field.Field]*field.Sampler{}}
		w.rough, w.reads = map[*formula.Node][]int{}, e.stageReads()
		s.workers, s.spanners = append(s.workers, w), append(s.spanners, &spanner{mode: c.Mode})
	}
	return s
}

// Forget drops what was kept for the next solve.
func (s *Solver) Forget() { s.surveys, s.facets, s.elements = nil, nil, nil }

// each runs a job for each of n things, until ctx ends.
func (s *Solver) each(ctx context.Context, n int, do func(w *worker, i int)) error {
	s.team.Run(n, func(worker, i int) {
		if ctx.Err() == nil {
			do(s.workers[worker], i)
		}
	})
	return ctx.Err()
}

func (s *Solver) sideBySide(ctx context.Context) geometry.Each {
	return func(n int, do func(i int)) bool { return s.each(ctx, n, func(_ *worker, i int) { do(i) }) == nil }
}

// A Request says what is wanted of a solve.
type Request struct {
	// Keep makes this the solve that the next ones draw on.
	Keep bool
	// Softest asks for [Solution.Softest].
	Softest bool
	// Weights are those of each field's loss, or nil for ones. See [Solution.Weights].
	Weights []float64
	// A nonlinear equation is replaced by its tangent At a state. With a Fade, that share of the first
	// guess's residual is taken off, so that the guess is the solution for 1 and the problem is itself for 0.
	At   State
	Fade float64
	// units, in place of Weights, are about the L² norms of the fields of a stage.
	units []float64
}

// Solve finds the last layers that minimise the loss on a tree's mesh. The error is that of ctx, or [ErrMemory].
func (s *Solver) Solve(ctx context.Context, t *Tree, r Request) (*Solution, error) {
	tangent, err := s.Tangent(ctx, t, r)
	if err != nil {
		return nil, err
	}
	var softest *Softest
	if r.Softest { // first, since it may show that the solution needs QR
		if softest, err = tangent.Softest(ctx); err != nil {
			return nil, err
		}
	}
	out, err := tangent.Solve(ctx, nil)
	if err == nil {
		out.Softest = softest
	}
	return out, err
}

func finite(v float64) bool { return v-v == 0 }
