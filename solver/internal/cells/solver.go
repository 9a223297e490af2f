package cells

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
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
	elements map[string]*element
}

type worker struct {
	surveyor
	assembler
	loss      *graph.Loss
	evaluator *Evaluator
	values    [2]graph.Matrix
}

// NewSolver returns a solver that works with the given team.
func NewSolver(t *team.Team, e *Equation, c Config) *Solver {
	s := &Solver{Equation: e, Config: c, team: t, networks: map[int]*network{}}
	for range t.Size() {
		w := &worker{assembler: assembler{Equation: e}, loss: graph.NewLoss(new(graph.Machine)), evaluator: NewEvaluator(e.Dims)}
		w.surveyor = surveyor{Equation: e, samplers: map[field.Field]*field.Sampler{}}
		w.explorers, w.sizes = map[datum]*field.Explorer{}, map[datum]float64{}
		s.workers, s.spanners = append(s.workers, w), append(s.spanners, newSpanner(e.Dims, c.Mode))
	}
	return s
}

// Forget drops what was kept for the next solve.
func (s *Solver) Forget() { s.surveys, s.elements = nil, nil }

// each runs a job for each of n things, until ctx ends.
func (s *Solver) each(ctx context.Context, n int, do func(w *worker, i int)) error {
	s.team.Run(n, func(worker, i int) {
		if ctx.Err() == nil {
			do(s.workers[worker], i)
		}
	})
	return ctx.Err()
}

// A system is the least-squares problem of a mesh.
type system struct {
	*Mesh
	faces    []face
	touching [][]int // each cell's faces
	surveys  []*survey
	anchors  []anchoring
	elements []*element
	loads    [][]float64
	plan     *lsq.Plan
	bytes    float64
}

// A Request says what is wanted of a solve.
type Request struct {
	// Keep makes this the solve that the next ones draw on.
	Keep bool
	// Softest asks for [Solution.Softest].
	Softest bool
}

// Solve finds the last layers that minimise the loss on a mesh. The error is that of ctx, or [ErrMemory].
func (s *Solver) Solve(ctx context.Context, m *Mesh, r Request) (*Solution, error) {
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
	out.Function = s.function(sys, x)
	if out.Verdicts, err = s.judge(ctx, sys, x, loads); err == nil && r.Softest {
		out.Softest, err = s.softest(ctx, sys, factors, method)
	}
	return out, err
}

// cellBytes is about what a cell takes beside its matrix, for each node of its grid and each term.
const cellBytes = 24

func (s *Solver) assemble(ctx context.Context, m *Mesh, keep bool) (*system, error) {
	sys := &system{Mesh: m, surveys: make([]*survey, len(m.Cells))}
	for _, c := range m.Cells {
		sys.bytes += 4096 + cellBytes*float64(gridFor(c.Degree, dataNodes).len()*(1+len(s.Terms)))
	}
	if sys.bytes > s.Memory {
		return nil, ErrMemory
	}
	err := s.each(ctx, len(m.Cells), func(w *worker, i int) {
		if sys.surveys[i] = s.surveys[m.Cells[i]]; sys.surveys[i] == nil {
			sys.surveys[i] = w.survey(m.Cells[i])
		}
	})
	if err != nil {
		return nil, err
	}
	sys.connect()
	shapes, keys := s.shapes(sys)
	if err := s.build(ctx, sys, shapes, keys, keep); err != nil {
		return nil, err
	}
	sys.loads = make([][]float64, len(m.Cells))
	return sys, s.each(ctx, len(m.Cells), func(w *worker, i int) { sys.loads[i] = w.load(sys.elements[i], sys.surveys[i]) })
}

// connect finds the faces, and plans their elimination.
func (sys *system) connect() {
	sys.faces, sys.touching = sys.Mesh.faces(), make([][]int, len(sys.Cells))
	links := make([]lsq.Link, len(sys.faces))
	for i, f := range sys.faces {
		links[i] = lsq.Link{Parts: f.cells, Width: f.value.modes().len() + f.flux().modes().len()}
		for _, cell := range f.cells {
			sys.touching[cell] = append(sys.touching[cell], i)
		}
	}
	parts := make([]lsq.Part, len(sys.Cells))
	for i, list := range sys.touching {
		slices.SortFunc(list, func(a, b int) int { // in an order that equal cells agree on
			fa, fb := &sys.faces[a], &sys.faces[b]
			return cmp.Or(fa.axis-fb.axis, slices.Compare(fa.Lo[:], fb.Lo[:]))
		})
		parts[i] = lsq.Part{Own: sys.Cells[i].Degree.trial().modes().len(), Links: list}
	}
	sys.plan = lsq.NewPlan(parts, links)
	sys.bytes += sys.plan.Bytes
}

func (s *Solver) shapes(sys *system) (shapes []*shape, keys []string) {
	var pinned int
	sys.anchors, pinned = s.anchor(sys.surveys, sys.faces, sys.touching)
	for i, c := range sys.Cells {
		shapes = append(shapes, newShape(s.Dims, sys.surveys[i], sys.anchors[i].resistance, i == pinned, i, sys.faces, sys.touching[i]))
		keys = append(keys, shapes[i].key(s.Equation, c))
	}
	return shapes, keys
}

// build finds or makes the element of each cell.
func (s *Solver) build(ctx context.Context, sys *system, shapes []*shape, keys []string, keep bool) error {
	used := map[string]*element{}
	var fresh []int
	for i, key := range keys {
		if _, seen := used[key]; seen {
			continue
		}
		bytes := shapes[i].bytes()
		sys.bytes, s.FLOPs = sys.bytes+bytes, s.FLOPs+bytes*float64(shapes[i].Degree.tests().modes().len())/2
		if used[key] = s.elements[key]; used[key] == nil {
			fresh = append(fresh, i)
		}
	}
	if sys.bytes > s.Memory {
		return ErrMemory
	}
	if keep || 2*sys.bytes > s.Memory { // or there is no room for two meshes
		s.Forget()
	}
	for _, c := range sys.Cells {
		if degree := networkDegree(c.Degree); s.networks[degree] == nil && ctx.Err() == nil {
			s.networks[degree] = newNetwork(ctx, s.team, s.spanners, s.Dims, degree, s.Seed)
		}
	}
	made := make([]*element, len(fresh))
	if err := s.each(ctx, len(fresh), func(w *worker, job int) { made[job] = w.element(shapes[fresh[job]]) }); err != nil {
		return err
	}
	if err := s.fill(ctx, made); err != nil {
		return err
	}
	for job, i := range fresh {
		used[keys[i]] = made[job]
	}
	for _, key := range keys {
		sys.elements = append(sys.elements, used[key])
	}
	if keep {
		s.elements, s.surveys = used, map[Cell]*survey{}
		for _, survey := range sys.surveys {
			s.surveys[survey.Cell] = survey
		}
	}
	return nil
}

// fill shares out the panels of new elements.
func (s *Solver) fill(ctx context.Context, elements []*element) error {
	type job struct {
		*element
		first int
	}
	var jobs []job
	for _, e := range elements {
		for first := 0; first < e.Own; first += panel {
			jobs = append(jobs, job{e, first})
		}
	}
	return s.each(ctx, len(jobs), func(w *worker, i int) {
		w.fill(jobs[i].element, s.networks[networkDegree(jobs[i].Degree)], jobs[i].first)
	})
}

// function returns the networks with the weights x on their spanning functions.
func (s *Solver) function(sys *system, x [][]float64) *Function {
	level := s.Offset
	if s.Floating {
		level = 0
		for i, c := range sys.Cells {
			level -= x[i][0] * c.Measure() / sys.Box.Measure()
		}
	}
	f := &Function{Mesh: sys.Mesh, Layer: make([]int, len(x)), Omega: make([][]float64, len(x))}
	for i, c := range sys.Cells {
		n := s.networks[networkDegree(c.Degree)]
		if !slices.Contains(f.Layers, n.hidden) {
			f.Layers = append(f.Layers, n.hidden)
		}
		f.Layer[i], f.Omega[i] = slices.Index(f.Layers, n.hidden), n.omega(c.Degree, x[i])
		if f.Omega[i][0] += level; !finite(floats.Sum(f.Omega[i])) {
			clear(f.Omega[i]) // so that it can be saved; the loss is not finite either
		}
	}
	return f
}

func finite(v float64) bool { return v-v == 0 }
