package cells

import (
	"context"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/oscillation"
	"github.com/vpinn/vpinn/solver/internal/cells/robust"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/system"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A Problem is the linear one of a request, which is factorised once. For
// a nonlinear equation it is the linearisation. It belongs to its solver's goroutine.
type Problem struct {
	*Discretisation
	// Samples has those of each cell, and Oscillations what they may have missed of each field's data.
	Samples      []*coefficient.Cell
	Oscillations [][][]oscillation.Term

	solver  *Solver
	request Request // with its weights
	rows    *robust.Rows
	system  *system.System
}

// Linearise assembles the problem of a request on a tree's mesh. The error is that of ctx, or [ErrMemory].
func (s *Solver) Linearise(ctx context.Context, t *mesh.Tree, r Request) (*Problem, error) {
	d, err := s.Discretise(ctx, t)
	if err != nil {
		return nil, err
	}
	return s.LineariseOn(ctx, d, r)
}

// LineariseOn is Linearise for one of many problems on the same mesh.
func (s *Solver) LineariseOn(ctx context.Context, d *Discretisation, r Request) (_ *Problem, err error) {
	p := &Problem{Discretisation: d, solver: s, request: r}
	if err := p.sample(ctx); err != nil {
		return nil, err
	}
	switch {
	case r.Units != nil:
		p.request.Weights = robust.WeightsFor(s.Equation, p.Samples, r.Units)
	case r.Weights == nil:
		p.request.Weights = slices.Repeat([]float64{1}, len(s.Unknowns))
	}
	p.rows, err = s.loss.Rows(ctx, d.Topology, p.Samples, p.request.Weights, p.freeCells())
	if err != nil {
		return nil, err
	}
	if d.plan == nil {
		d.plan = lsq.NewPlan(p.rows.Pattern())
	}
	bytes := d.bytes + d.plan.Bytes + p.rows.Bytes
	s.budget.FLOPs += p.rows.FLOPs
	if bytes > s.budget.Memory {
		return nil, ErrMemory
	}
	if r.Keep || 2*bytes > s.budget.Memory { // or there is no room for two meshes
		s.Forget()
	}
	if err := p.rows.Assemble(ctx, p.linearisation(nil)); err != nil {
		return nil, err
	}
	if r.Keep {
		p.keep()
	}
	p.system = system.New(s.team, &s.budget, p.matrix(bytes))
	return p, nil
}

func (p *Problem) linearisation(from *state.State) coefficient.Linearisation {
	return coefficient.Linearisation{At: p.request.At, From: from, Fade: p.request.Fade}
}

// sample sets the samples and their oscillations, from those that were kept where they still hold.
func (p *Problem) sample(ctx context.Context) error {
	s, n := p.solver, len(p.Cells)
	p.Samples, p.Oscillations = make([]*coefficient.Cell, n), make([][][]oscillation.Term, n)
	return s.each(ctx, n, func(w worker, i int) {
		kept, found := s.kept[p.Cells[i]]
		if found && !kept.Fits(p.WallsOf[i], p.IsCut[i]) {
			kept, found = sampled{}, false
		}
		if found && !s.Nonlinear && kept.Shift == p.request.At.Shift() {
			p.Samples[i], p.Oscillations[i] = kept.Cell, kept.oscillations
			return
		}
		functions := basis.NewCell(p.Cells[i], p.Networks[i])
		functions.Cut = p.Cuts[i]
		p.Samples[i] = w.sampler.Sample(p.linearisation(nil), p.Topology, i, functions, kept.Cell)
		p.Oscillations[i] = w.oscillation.OfCell(p.Samples[i])
		if !s.ReadsState() {
			p.Samples[i].DropSites()
		}
	})
}

func (p *Problem) keep() {
	s := p.solver
	s.kept = map[mesh.Cell]sampled{}
	for i, c := range p.Cells {
		s.kept[c] = sampled{p.Samples[i], p.Oscillations[i]}
	}
	s.loss.Keep(p.rows)
}

func (p *Problem) matrix(bytes float64) system.Matrix {
	s := p.solver
	m := system.Matrix{Plan: p.plan, Blocks: p.rows.Blocks(), Bytes: bytes, Keep: p.request.Keep && !s.Nonlinear}
	if s.Dims == 1 { // where QR costs next to nothing
		m.Method = lsq.QR
	}
	for _, n := range p.nullSpaces {
		m.Unreachable = append(m.Unreachable, p.rows.EvenSource(n.field, n.cells))
	}
	return m
}

// Borrow makes the problem try the factors of one that has been solved, of nearly the same equation on the same tree.
func (p *Problem) Borrow(from *Problem) { p.system.Borrow(from.system) }

// Rows returns the least-squares problem itself, for a caller that changes the cells' own unknowns:
// each cell's rows and their loads, and the unknowns that cells share. The error is that of ctx.
func (p *Problem) Rows(ctx context.Context) (blocks []*lsq.Block, loads [][]float64, links []lsq.Link, err error) {
	all, err := p.rows.Loads(ctx, p.linearisation(nil))
	_, links = p.rows.Pattern()
	return p.rows.Blocks(), all.Rows, links, err
}

// An Iterate is one of the many solutions of a problem, as the weights of its trial functions.
type Iterate struct {
	// Excess has the largest magnitude of [Solution.Excess] for each field.
	Excess []float64

	problem *Problem
	x       [][]float64
}

// Follow is Solve for one of many steps with the same matrix, and is much cheaper. It overwrites the iterate with
// the end of the step from a state. The result may be off by share times its distance from the old iterate.
func (p *Problem) Follow(ctx context.Context, it *Iterate, from state.State, share float64) error {
	loads, err := p.rows.Loads(ctx, p.linearisation(&from))
	if err != nil {
		return err
	}
	m, err := p.system.Follow(ctx, it.x, loads.Rows, share)
	it.problem, it.x, it.Excess = p, m.X, p.largestByField(m.Excess)
	return err
}

// Field writes the weights of a field's trial functions to the place that it is given for each cell.
func (it *Iterate) Field(of int, place func(cell int) []float64) {
	levels := it.problem.levels(it.x, of)
	for i := range it.x {
		own := place(i)
		copy(own, it.problem.ofField(it.x, of, i))
		own[0] += levels[i]
	}
}

// ofField returns a field's share of a cell's unknowns.
func (p *Problem) ofField(x [][]float64, of, cell int) []float64 {
	n := p.Samples[cell].Len()
	return x[cell][of*n:][:n]
}
