// Package cells solves a linear equation on a mesh, with a small tanh network in each cell. It is
// the one door through which the drivers reach a loss, and they learn nothing of its rows.
//
// One solve goes through the packages below this one, in this order:
//
//	mesh         the cells of a tree, and their faces
//	basis        each cell's network and trial functions
//	coefficient  the samples of the data, at a state if they read one
//	oscillation  what those samples may have missed
//	robust       the rows of the loss, and their loads
//	system       the sparse least-squares solve, which finds all last layers at once
//	piecewise    the answer, as networks
//
// Package indicator then says how wrong each cell looks. What to refine is left to the caller.
package cells

import (
	"context"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/robust"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/system"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// ErrMemory says that a mesh would need more memory than the solver has.
var ErrMemory = system.ErrMemory

// Config says how networks are drawn and run.
type Config struct {
	Mode   graph.Mode
	Seed   uint64
	Memory float64 // bytes that a solve may hold
}

// A Solver solves one equation on one mesh after another, and keeps what the
// next can use. What it keeps changes no result. It belongs to one goroutine.
type Solver struct {
	*equation.Equation

	team    *team.Team
	budget  system.Budget
	library *basis.Library
	loss    *robust.Loss
	workers []worker
	kept    map[mesh.Cell]sampled
}

type worker struct {
	sampler     *coefficient.Sampler
	oscillation *oscillation.Estimator
}

// sampled is what is known of the data on a cell.
type sampled struct {
	*coefficient.Cell
	oscillations [][]oscillation.Term // of each field
}

// NewSolver returns a solver that works with the given team.
func NewSolver(crew *team.Team, e *equation.Equation, c Config) *Solver {
	return newSolver(crew, e, basis.NewLibrary(crew, e.Dims, c.Mode, c.Seed), c.Memory)
}

// NewMomentSolver returns a solver whose unknowns in a cell are the moments of any function and of
// its derivatives. Its problems have no unique solution, and serve for their rows alone.
func NewMomentSolver(crew *team.Team, e *equation.Equation, c Config) *Solver {
	s := NewSolver(crew, e, c)
	s.loss.OnMoments = true
	return s
}

// Twin returns a solver of the same equation that shares this one's networks. The two must not work at the same time.
func (s *Solver) Twin() *Solver { return newSolver(s.team, s.Equation, s.library, s.budget.Memory) }

func newSolver(crew *team.Team, e *equation.Equation, library *basis.Library, memory float64) *Solver {
	s := &Solver{Equation: e, team: crew, budget: system.Budget{Memory: memory}, library: library}
	samplers := make([]*coefficient.Sampler, crew.Size())
	for i := range samplers {
		samplers[i] = coefficient.NewSampler(e)
		s.workers = append(s.workers, worker{samplers[i], oscillation.New(e, samplers[i])})
	}
	s.loss = robust.New(crew, e, samplers)
	return s
}

// FLOPs counts about what the solves so far would have cost with nothing kept.
func (s *Solver) FLOPs() float64 { return s.budget.FLOPs }

// Forget drops what was kept for the next solve.
func (s *Solver) Forget() {
	s.kept = nil
	s.loss.Forget()
}

func (s *Solver) each(ctx context.Context, n int, do func(w worker, i int)) error {
	return s.team.RunUntil(ctx, n, func(id, i int) { do(s.workers[id], i) })
}

// A Discretisation is a mesh with its networks: all of a solve that does not depend on the data.
type Discretisation struct {
	*mesh.Topology
	Networks []*basis.Network
	// Cuts has the functions of each cut cell, if the caller has them. Otherwise they are found with the samples.
	Cuts []*basis.Cut

	nullSpaces []nullSpace
	bytes      float64   // that the samples will take
	plan       *lsq.Plan // once there has been a solve
}

// Discretise returns the discretisation of a tree, for which nil stands
// if it is too large even to be made. The error is that of ctx, or [ErrMemory].
func (s *Solver) Discretise(ctx context.Context, t *mesh.Tree) (_ *Discretisation, err error) {
	if t == nil {
		return nil, ErrMemory
	}
	m := mesh.New(s.Layout, t, s.team.Each(ctx))
	if m == nil {
		return nil, ctx.Err()
	}
	d := &Discretisation{Cuts: make([]*basis.Cut, len(m.Cells))}
	for _, c := range m.Cells {
		d.bytes += coefficient.Bytes(s.Equation, c)
	}
	if d.bytes > s.budget.Memory {
		return nil, ErrMemory
	}
	d.Topology, err = m.Connect(ctx, s.team)
	if err != nil {
		return nil, err
	}
	d.nullSpaces = s.nullSpaces(d.Topology)
	d.Networks, err = s.library.Networks(ctx, d.Topology)
	return d, err
}

// A Request says what is wanted of a solve.
type Request struct {
	// Keep makes this the solve that the next ones draw on.
	Keep bool
	// Stability asks for [Solution.Singular].
	Stability bool
	// Weights are those of each field's loss, or nil for ones. See [indicator.Summary].
	Weights []float64
	// Units, in place of Weights, are about the L² norms of the fields of a stage.
	Units []float64
	// Shrinking, which may be nil, is set for each field that
	// shrinks with the cells, as one does that is nothing but error.
	Shrinking []bool
	// At and Fade are as in [coefficient.Linearisation].
	At   state.State
	Fade float64
}

// Solve finds the last layers that minimise the loss on a tree's mesh. The error is that of ctx, or [ErrMemory].
func (s *Solver) Solve(ctx context.Context, t *mesh.Tree, r Request) (*Solution, error) {
	p, err := s.Linearise(ctx, t, r)
	if err != nil {
		return nil, err
	}
	var mode *SingularMode
	if r.Stability { // first, since it may show that the solution needs QR
		mode, err = p.SingularMode(ctx)
		if err != nil {
			return nil, err
		}
	}
	out, err := p.Solve(ctx, nil)
	if err == nil {
		out.Singular = mode
	}
	return out, err
}

// Norms returns those of each field of a state, on a mesh that refines those of the state. The error is that of ctx.
func (s *Solver) Norms(ctx context.Context, m *mesh.Mesh, at state.State) ([]piecewise.Norms, error) {
	patches := mesh.Patches(m.Cells, 0)
	norms := make([][]piecewise.Norms, len(patches))
	err := s.each(ctx, len(patches), func(w worker, i int) {
		if points := patches[i].Rule(s.Dims); len(points.Weights) > 0 {
			norms[i] = w.sampler.States.Norms(at, m.Cells[patches[i].Cell], points)
		}
	})
	sums := make([]piecewise.Norms, len(s.Unknowns))
	for _, list := range norms {
		for of, n := range list {
			sums[of].Add(n)
		}
	}
	return sums, err
}

// Limits on the test functions and the Gauss points of a cell, along each axis.
const (
	LeastTests = legendre.LeastDegree + legendre.Enrichment + 1
	MostTests  = legendre.MostDegree + legendre.Enrichment + 1
	MostPoints = legendre.MostNodes
)

// Lines returns for each axis the most test functions, and the most points, that a line along it can meet in a mesh.
func Lines(m *mesh.Mesh) (tests, points []int) {
	for axis := range m.Dims {
		tests, points = append(tests, m.Tree.Along(axis, legendre.Enrichment+1)),
			append(points, m.Tree.Along(axis, basis.DataNodes))
	}
	return tests, points
}
