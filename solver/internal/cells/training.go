package cells

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// TrainingConfig describes the networks of a [Training].
type TrainingConfig struct {
	Widths []int // of the layers
	Points []int // along each axis of a cell
	Spread bool  // the first biases are random, and not zero
	Ridge  float64
	// Fitted is set if least squares finds the last layers. Otherwise it finds only the faces' unknowns.
	Fitted bool
	// Pilot is a rough solution. It gives the fields' sizes, and the first of Newton's steps starts from it.
	Pilot *Solution
}

// A Training is the loss of a network of any size in each cell, as a function of all their weights. A cell's fields share its hidden layers.
//
// The loss reads a network only through the moments of its value and its derivatives. So the rows are made once, with
// those moments as the unknowns. Each iteration runs the graphs on a cell's Gauss points, and takes the moments from that.
//
// The weights are those of the hidden layers, cell by cell; then the last layers, cell by cell and field by field; and then the faces' unknowns.
type Training struct {
	TrainingConfig
	solver  *Solver
	ctx     context.Context
	tree    *Tree
	request Request
	// first is the problem, or its tangent at the pilot, and now is the tangent of this iteration.
	first, now *rawProblem

	values, gradient []float64
	hidden           int       // weights of one cell
	scales           []float64 // of each field's last layers
	faceScales       []float64
	columns          [][]int // for each cell, the places of its faces' unknowns among all of those
	starts           []int   // of each cell's rows, and then their number

	toMoments [4]moments // for each part of a jet, from the values at the points of that part, or in ultraweak mode of the function itself
	layers    []*graph.Weights
	spans     []moments // for each cell, the moments of the jets of its neurons
	residuals [][]float64
	trainees  []*trainee
}

type rawProblem struct {
	*system
	loads [][]float64
}

// A trainee is a worker's graphs.
type trainee struct {
	machine *graph.Machine
	network *graph.Network
	tile    graph.Tile
	sum     *graph.Weights
	adjoint graph.Matrix
}

// NewTraining draws the first weights on a tree's mesh. The error is that of ctx, or [ErrMemory].
func NewTraining(ctx context.Context, crew *team.Team, e *Equation, c Config, tree *Tree, tc TrainingConfig) (_ *Training, err error) {
	t := &Training{TrainingConfig: tc, solver: NewSolver(crew, e, c), ctx: ctx, tree: tree}
	for _, w := range t.solver.workers {
		w.onMoments = true
	}
	t.request = Request{Keep: true, Weights: t.sizeUp(), At: State{shares: []share{{1, tc.Pilot.Fields, true}}}}
	if t.first, err = t.assemble(); err != nil {
		return nil, err
	}
	t.now = t.first
	t.layOut()
	t.prepareGraphs()
	t.draw()
	return t, nil
}

// sizeUp sets the fields' scales, and returns the weights that make the loss about the squared relative error.
func (t *Training) sizeUp() []float64 {
	s, weights := t.solver, slices.Clone(t.Pilot.Weights)
	for of, size := range t.Pilot.Sizes {
		scale := size.Unit / math.Sqrt(s.Box.Measure()*s.solid(s.Box.Centre()))
		if s.Unknowns[of].Order != form.None {
			scale /= math.Sqrt(s.slowest())
		}
		if !(scale > 0 && finite(scale)) {
			scale = 1
		}
		t.scales = append(t.scales, scale)
	}
	if energy := t.Pilot.Energy; len(weights) == 1 && energy > 0 && finite(1/energy) {
		weights[0] = 1 / energy
	}
	return weights
}

// LossUnit turns the loss into that of a solve on cells.
func (t *Training) LossUnit() float64 { return t.Pilot.Weights[0] / t.request.Weights[0] }

func (t *Training) assemble() (*rawProblem, error) {
	tangent, err := t.solver.Tangent(t.ctx, t.tree, t.request)
	if err != nil {
		return nil, err
	}
	loads, err := t.solver.loads(t.ctx, tangent.sys)
	p := &rawProblem{system: tangent.sys}
	for _, l := range loads {
		p.loads = append(p.loads, l.rows)
	}
	return p, err
}

// layOut finds the places of the rows and of the faces' unknowns, and scales those so that no ridge matters to them.
func (t *Training) layOut() {
	const faceNorm = 1e3
	sys, firsts := t.first, []int{0}
	for i := range sys.faces {
		firsts = append(firsts, firsts[i]+sys.faces[i].width(t.solver.Unknowns))
	}
	t.starts, t.faceScales = []int{0}, make([]float64, firsts[len(sys.faces)])
	for i, e := range sys.elements {
		var columns []int
		for _, f := range sys.touching[i] {
			columns = append(columns, count(firsts[f], firsts[f+1]-firsts[f])...)
		}
		for _, strip := range e.Strips {
			for k, v := range strip.Data {
				if column := strip.Columns[k%len(strip.Columns)]; column >= e.Own {
					t.faceScales[columns[column-e.Own]] += v * v
				}
			}
		}
		t.columns, t.starts = append(t.columns, columns), append(t.starts, t.starts[i]+e.Rows())
	}
	for j, square := range t.faceScales {
		t.faceScales[j] = faceNorm / math.Sqrt(square)
	}
	t.spans, t.residuals = make([]moments, len(sys.Cells)), make([][]float64, len(sys.Cells))
}

func (t *Training) prepareGraphs() {
	s, g, caps := t.solver, grid{1, 1, 1}, Degree{}
	for axis, n := range t.Points {
		g[axis], caps[axis] = n, n-1
	}
	tests, points := t.first.Cells[0].Degree.tests().modes(), g.points(s.Dims, unitBox(s.Dims))
	all := tests
	if s.Mode == graph.Ultraweak { // a derivative's moments come from all higher ones
		all = span{caps, caps[0] + caps[1] + caps[2]}.modes()
	}
	var values, weighted, derived moments
	values.tabulate(all, unitBox(s.Dims), points)
	for k, w := range g.weights() {
		floats.Scale(w, values.row(k))
	}
	weighted.reset(all.len(), g.len())
	kernel.Transpose(g.len(), all.len(), weighted.view(), values.view())
	for part := range 1 + s.Dims {
		from := weighted
		if part > 0 && s.Mode == graph.Ultraweak {
			derived.reset(all.len(), g.len())
			byParts(derived, weighted, all, part-1)
			from = derived
		}
		t.toMoments[part].cols = g.len()
		for _, m := range tests.list {
			t.toMoments[part].data = append(t.toMoments[part].data, from.row(all.find(m))...)
		}
	}
	for range s.workers {
		w := &trainee{machine: new(graph.Machine), sum: graph.NewWeights(t.sizes()...)}
		w.network = graph.NewNetwork(w.machine, len(t.Widths), s.Dims, s.Mode)
		fillTile(&w.tile, unitBox(s.Dims), points.Coords, s.Mode != graph.Ultraweak)
		t.trainees = append(t.trainees, w)
	}
}

func (t *Training) sizes() []int { return append([]int{t.solver.Dims}, t.Widths...) }

// draw gives each cell Glorot's weights. The first neuron of its last hidden layer is the constant 1, and saturated, so that it stays so.
func (t *Training) draw() {
	const offsets = 1.2 // see offsetRange, which is for far flatter neurons
	rng, cells := rand.New(rand.NewPCG(t.solver.Seed, 0)), len(t.first.Cells)
	uniform := func(list []float64, limit float64) {
		for j := range list {
			list[j] = limit * (2*rng.Float64() - 1)
		}
	}
	for range cells {
		w := graph.NewWeights(t.sizes()...)
		for l := range w.Depth() {
			matrix, bias := w.Layer(l)
			if uniform(matrix, math.Sqrt(6/float64(w.Sizes()[l]+len(bias)))); t.Spread && l == 0 {
				uniform(bias, offsets)
			}
			if l == w.Depth()-1 {
				bias[0] = saturated
			}
		}
		t.layers, t.values, t.hidden = append(t.layers, w), append(t.values, w.Hidden()...), len(w.Hidden())
	}
	t.values = append(t.values, make([]float64, cells*len(t.scales)*t.width()+len(t.faceScales))...)
	t.gradient = make([]float64, len(t.values))
	t.Changed()
}

func (t *Training) width() int { return t.Widths[len(t.Widths)-1] }

// omega returns a cell's last layers, field by field, from the weights or from their gradient.
func (t *Training) omega(all []float64, cell int) []float64 {
	n := len(t.scales) * t.width()
	return all[len(t.layers)*t.hidden+cell*n:][:n]
}

func (t *Training) faces() []float64 { return t.values[len(t.values)-len(t.faceScales):] }

// Weights returns all, and the number of those that least squares can find.
func (t *Training) Weights() (all []float64, last int) {
	return t.values, len(t.values) - len(t.layers)*t.hidden
}

// Changed takes note of new hidden weights.
func (t *Training) Changed() {
	for i, w := range t.layers {
		copy(w.Hidden(), t.values[i*t.hidden:])
		w.Changed()
	}
}

// Fields returns a copy of the networks.
func (t *Training) Fields() (fields []*Function) {
	var layers []*graph.Weights
	for _, w := range t.layers {
		layers = append(layers, graph.NewWeights(w.Sizes()...))
		copy(layers[len(layers)-1].Values, w.Hidden())
	}
	for of, u := range t.solver.Unknowns {
		f := &Function{Mesh: t.first.Mesh, Layers: layers, Layer: count(0, len(layers)), Poles: t.solver.Poles}
		for i := range layers {
			f.Omega = append(f.Omega, floats.ScaleTo(make([]float64, t.width()), t.scales[of], t.omega(t.values, i)[of*t.width():][:t.width()]))
			f.Omega[i][0] += u.Offset
		}
		fields = append(fields, f)
	}
	return fields
}

// Rows is the length of the residual.
func (t *Training) Rows() int { return t.starts[len(t.layers)] }

// Limit makes the work end with ctx.
func (t *Training) Limit(ctx context.Context) { t.ctx = ctx }

// FLOPs counts those of the graphs.
func (t *Training) FLOPs() (sum float64) {
	for _, w := range t.trainees {
		sum += w.machine.FLOPs
	}
	return sum
}
