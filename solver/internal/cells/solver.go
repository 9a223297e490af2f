package cells

import (
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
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
	loss      *graph.Loss
	evaluator *Evaluator
	values    [2]graph.Matrix
}

// NewSolver returns a solver that works with the given team.
func NewSolver(t *team.Team, e *Equation, c Config) *Solver {
	s := &Solver{Equation: e, Config: c, team: t, networks: map[int]*network{}}
	for range t.Size() {
		w := &worker{loss: graph.NewLoss(new(graph.Machine)), evaluator: NewEvaluator(e.Dims)}
		w.surveyor = &surveyor{Equation: e, samplers: map[field.Field]*field.Sampler{}}
		s.workers, s.spanners = append(s.workers, w), append(s.spanners, newSpanner(e.Dims, c.Mode))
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
}

// Solve finds the last layers that minimise the loss on a tree's mesh. The error is that of ctx, or [ErrMemory].
func (s *Solver) Solve(ctx context.Context, t *Tree, r Request) (*Solution, error) {
	m := NewMesh(s.Layout, t, s.sideBySide(ctx))
	if m == nil {
		return nil, ctx.Err()
	}
	sys, err := s.assemble(ctx, m, r.Keep)
	if err != nil {
		return nil, err
	}
	method := lsq.Cholesky
	if s.Dims == 1 { // where QR costs next to nothing
		method = lsq.QR
	}
	out, err := s.solve(ctx, sys, method, r)
	if errors.Is(err, lsq.ErrIllConditioned) {
		return s.solve(ctx, sys, lsq.QR, r)
	}
	return out, err
}

func (s *Solver) solve(ctx context.Context, sys *system, method lsq.Method, r Request) (*Solution, error) {
	time, memory := method.Cost()
	if memory*sys.bytes > s.Memory {
		return nil, ErrMemory
	}
	s.FLOPs += time * sys.plan.FLOPs
	blocks := make([]*lsq.Block, len(sys.elements))
	for i, e := range sys.elements {
		blocks[i] = &e.Block
	}
	factors, err := sys.plan.Factor(ctx, s.team, blocks, method)
	if err != nil {
		return nil, err
	}
	x, err := factors.Solve(ctx, sys.loads)
	if err != nil {
		return nil, err
	}
	out, loads := &Solution{Method: method, Bytes: memory * sys.bytes}, sys.loads
	if s.Floating {
		if loads, out.Imbalance, err = s.balance(ctx, sys, factors, x); err != nil {
			return nil, err
		}
	}
	out.Function, out.Faces = s.function(sys, x), sys.links
	out.Flows, out.Source = s.flows(sys, x)
	if out.Verdicts, err = s.judge(ctx, sys, x, loads); err == nil {
		err = s.addPoles(ctx, out)
	}
	if err == nil && r.Softest {
		out.Softest, err = s.softest(ctx, sys, factors, method)
	}
	return out, err
}

// function returns the networks with the weights x on their spanning functions.
func (s *Solver) function(sys *system, x [][]float64) *Function {
	level := s.Offset
	if s.Floating {
		sum, volume := 0.0, 0.0
		for i, c := range sys.surveys {
			sum, volume = sum+floats.Dot(c.solid, x[i][:len(c.solid)])*c.Measure(), volume+c.solid[0]*c.Measure()
		}
		level = -sum/volume - s.PoleMean
	}
	f := &Function{Mesh: sys.Mesh, Poles: s.Poles, Layer: make([]int, len(x)), Omega: make([][]float64, len(x))}
	for i, c := range sys.Cells {
		n := s.networks[networkDegree(c.Degree, sys.cut[i])]
		if !slices.Contains(f.Layers, n.hidden) {
			f.Layers = append(f.Layers, n.hidden)
		}
		f.Layer[i], f.Omega[i] = slices.Index(f.Layers, n.hidden), n.omega(c.Degree, sys.surveys[i].inModes(x[i]))
		if f.Omega[i][0] += level; !finite(floats.Sum(f.Omega[i])) {
			clear(f.Omega[i]) // so that it can be saved; the loss is not finite either
		}
	}
	return f
}

// flows returns the flow in through each wall, and the net source. They balance as well as the cells do.
func (s *Solver) flows(sys *system, x [][]float64) (flows []Flow, source float64) {
	for i, e := range sys.elements {
		total := func(row int) float64 { return floats.Dot(e.totals.row(row), x[i][:e.Own]) + sys.totals[i][row] }
		source -= total(0)
		for k, wall := range sys.walls[i] {
			flows = append(flows, Flow{wall, i, total(1 + k)})
		}
	}
	return flows, source
}

func finite(v float64) bool { return v-v == 0 }
