package cells

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A Tangent is the linear problem of a request, which is factorised once. It lasts until its solver makes another.
type Tangent struct {
	solver   *Solver
	sys      *system
	method   lsq.Method
	factors  *lsq.Factors
	keep     bool // its elements serve the next tangent
	borrowed bool // the factors are another tangent's
}

// Tangent assembles one on a tree's mesh.
func (s *Solver) Tangent(ctx context.Context, t *Tree, r Request) (*Tangent, error) {
	sys, err := s.newSystem(ctx, t)
	if err != nil {
		return nil, err
	}
	return s.tangentOf(ctx, sys, r)
}

func (s *Solver) tangentOf(ctx context.Context, sys *system, r Request) (*Tangent, error) {
	for _, w := range s.workers {
		w.request, w.current = r, nil
	}
	out := &Tangent{solver: s, sys: sys, keep: r.Keep && !s.Nonlinear}
	if s.Dims == 1 { // where QR costs next to nothing
		out.method = lsq.QR
	}
	return out, s.assemble(ctx, sys, r)
}

// use runs a job that needs the factors, and again with those of QR if Cholesky's are not good enough.
func (t *Tangent) use(ctx context.Context, job func() error) error {
	err := t.factor(ctx)
	if err == nil {
		err = job()
	}
	switch {
	case !errors.Is(err, lsq.ErrIllConditioned):
		return err
	case t.borrowed:
		t.factors, t.borrowed = nil, false
	case t.method != lsq.QR:
		t.method, t.factors = lsq.QR, nil
	default:
		return err
	}
	return t.use(ctx, job)
}

// Borrow makes the tangent try the factors of one that has been solved, of nearly the same equation on the same tree.
func (t *Tangent) Borrow(from *Tangent) {
	t.factors = from.factors.Borrow(t.sys.blocks())
	t.borrowed = t.factors != nil
}

func (sys *system) blocks() []*lsq.Block {
	blocks := make([]*lsq.Block, len(sys.elements))
	for i, e := range sys.elements {
		blocks[i] = &e.Block
	}
	return blocks
}

func (t *Tangent) factor(ctx context.Context) (err error) {
	s, sys := t.solver, t.sys
	time, memory := t.method.Cost()
	switch {
	case t.factors != nil:
		return nil
	case memory*sys.bytes > s.Memory:
		return ErrMemory
	}
	s.FLOPs += time * sys.plan.FLOPs
	t.factors, err = sys.plan.Factor(ctx, s.team, sys.blocks(), t.method, t.keep)
	return err
}

// Softest returns [Solution.Softest].
func (t *Tangent) Softest(ctx context.Context) (out *Softest, err error) {
	err = t.use(ctx, func() (err error) {
		out, err = t.solver.softest(ctx, t.sys, t.factors, t.method)
		return err
	})
	return out, err
}

// Solve returns the end of Newton's step. If from is not nil, it is the step from there, with the same matrix.
func (t *Tangent) Solve(ctx context.Context, from *State) (*Solution, error) {
	s, sys := t.solver, t.sys
	for _, w := range s.workers {
		w.current = from
	}
	loads, err := s.loads(ctx, sys)
	if err != nil {
		return nil, err
	}
	var x, rows [][]float64
	surpluses := make([]surplus, len(s.Unknowns))
	err = t.use(ctx, func() (err error) {
		rows = make([][]float64, len(loads))
		for i, l := range loads {
			rows[i] = l.rows
		}
		x, err = t.factors.Solve(ctx, rows)
		for of, u := range s.Unknowns {
			if u.NullSpace && err == nil {
				rows, surpluses[of], err = s.balance(ctx, sys, t.factors, x, rows, of)
			}
		}
		return err
	})
	if err != nil {
		return nil, err
	}
	_, memory := t.method.Cost()
	out := &Solution{Method: t.method, Bytes: memory * sys.bytes, Faces: sys.links}
	out.Backward = slices.ContainsFunc(sys.surveys, func(c *survey) bool { return c.backward })
	levels := make([]float64, len(s.Unknowns))
	for of := range s.Unknowns {
		levels[of] = s.level(sys, x, of)
		out.Fields = append(out.Fields, s.function(sys, x, of, levels[of]))
		out.Excess = append(out.Excess, surpluses[of].excess)
		s.addFlows(out, sys, x, loads, of)
	}
	out.Function = out.Fields[0]
	judged, err := s.judge(ctx, sys, x, rows, levels)
	if err != nil {
		return nil, err
	}
	s.conclude(out, sys, judged, surpluses)
	return out, s.addPoles(ctx, out)
}

// ofField returns a field's share of a cell's unknowns.
func (c *survey) ofField(x []float64, of int) []float64 { return x[of*c.own():][:c.own()] }

// level returns the constant that a field has beside its unknowns.
func (s *Solver) level(sys *system, x [][]float64, of int) float64 {
	if !s.Unknowns[of].NullSpace {
		return s.Unknowns[of].Offset
	}
	sum, volume := 0.0, 0.0
	for i, c := range sys.surveys {
		sum, volume = sum+floats.Dot(c.solid, c.ofField(x[i], of))*c.Measure(), volume+c.solid[0]*c.Measure()
	}
	return -sum/volume - s.PoleMean
}

// function returns a field's networks, with the weights x on their spanning functions.
func (s *Solver) function(sys *system, x [][]float64, of int, level float64) *Function {
	f := &Function{Mesh: sys.Mesh, Poles: s.Poles, Layer: make([]int, len(x)), Omega: make([][]float64, len(x))}
	for i, c := range sys.surveys {
		n := s.networks[networkDegree(c.Degree, sys.cut[i])]
		if !slices.Contains(f.Layers, n.hidden) {
			f.Layers = append(f.Layers, n.hidden)
		}
		f.Layer[i], f.Omega[i] = slices.Index(f.Layers, n.hidden), n.omega(c.Degree, c.inModes(c.ofField(x[i], of)))
		if f.Omega[i][0] += level; !finite(floats.Sum(f.Omega[i])) {
			clear(f.Omega[i]) // so that it can be saved; the loss is not finite either
		}
	}
	return f
}

// addFlows adds a field's flow in through each wall, and its net source. They balance as well as the cells do.
func (s *Solver) addFlows(out *Solution, sys *system, x [][]float64, loads []load, of int) {
	var flows []Flow
	source := 0.0
	for i, e := range sys.elements {
		total := func(row int) float64 {
			return floats.Dot(e.chapters[of].totals.row(row), x[i][:e.Own]) + loads[i].totals[of][row]
		}
		source -= total(0)
		for k, wall := range sys.walls[i] {
			flows = append(flows, Flow{wall, i, total(1 + k)})
		}
	}
	out.Flows, out.Sources = append(out.Flows, flows), append(out.Sources, source)
}
