// Package training is the loss on cells as a function of all
// the networks' weights, for the paper's optimizers to train.
//
// Each cell has a network of any size, whose hidden layers its fields share. The loss reads a network only through the
// moments m of its value and its derivatives. So the rows A are
// made once, with those moments as the unknowns, and the loss is
//
//	Σ ‖Aₖ·(m(θₖ, ωₖ), faces' unknowns) − bₖ‖²
//
// over the cells K, with hidden weights θ and last layers ω. Each iteration runs the graphs on a cell's Gauss points,
// and takes the moments from that. The gradient goes back the same way, through the graphs' own backward pass.
package training

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// Config describes the networks.
type Config struct {
	cells.Config
	Widths []int // of the layers
	Points []int // along each axis of a cell
	Spread bool  // the first biases are random, and not zero
	Ridge  float64
	// Fitted is set if least squares finds the last layers. Otherwise it finds only the faces' unknowns.
	Fitted bool
	// Pilot is a rough solution. It gives the fields' sizes, and the first of Newton's steps starts from it.
	Pilot *cells.Solution
}

// A Loss has the weights, and the loss at them. The weights are those of the hidden layers,
// cell by cell; then the last layers, cell by cell and field by field; and then the faces' unknowns.
type Loss struct {
	config  Config
	team    *team.Team
	solver  *cells.Solver
	ctx     context.Context
	tree    *mesh.Tree
	request cells.Request
	// first is the problem, or its linearisation at the pilot, and now is that of this iteration.
	first, now *rows

	values, gradient []float64
	hidden           int       // weights of one cell
	scales           []float64 // of each field's last layers
	faceScales       []float64
	columns          [][]int // for each cell, the places of its faces' unknowns among all of those
	starts           []int   // of each cell's rows, and then their number

	// toMoments has a matrix for each part of a jet. It takes that part's values
	// at the points, or in ultraweak mode those of the function itself.
	toMoments [4]matrix.Dense
	layers    []*graph.Weights
	spans     []matrix.Dense // for each cell, the moments of the jets of its neurons
	residuals [][]float64
	workers   []*worker
}

// rows are A and b.
type rows struct {
	*mesh.Topology
	blocks []*lsq.Block
	loads  [][]float64
	links  []lsq.Link
}

// A worker has its own graphs.
type worker struct {
	machine *graph.Machine
	network *graph.Network
	norm    *graph.Loss
	tile    graph.Tile
	sum     *graph.Weights
	adjoint graph.Matrix
}

// New draws the first weights on a tree's mesh, whose cells have
// one degree. The error is that of ctx, or [cells.ErrMemory].
func New(ctx context.Context, crew *team.Team, e *equation.Equation, tree *mesh.Tree, c Config) (_ *Loss, err error) {
	t := &Loss{config: c, team: crew, solver: cells.NewMomentSolver(crew, e, c.Config), ctx: ctx, tree: tree}
	t.scales = scalesOf(e, c.Pilot)
	t.request = cells.Request{Keep: true, Weights: weightsOf(c.Pilot), At: state.OnAnyMesh(c.Pilot.Fields)}
	t.first, err = t.assemble()
	if err != nil {
		return nil, err
	}
	t.now = t.first
	t.layOut()
	t.prepareGraphs()
	t.draw()
	return t, nil
}

// scalesOf returns about the size of each field's values, so that the last layers are of order one.
func scalesOf(e *equation.Equation, pilot *cells.Solution) (scales []float64) {
	for of, size := range pilot.Sizes {
		scale := size.Unit / math.Sqrt(e.Box.Measure()*e.SolidAt(e.Box.Centre()))
		if e.Unknowns[of].Order != form.None {
			scale /= math.Sqrt(e.Slowest())
		}
		if !(scale > 0 && scale <= math.MaxFloat64) {
			scale = 1
		}
		scales = append(scales, scale)
	}
	return scales
}

// weightsOf returns those that make the loss about the squared relative error.
func weightsOf(pilot *cells.Solution) []float64 {
	weights := slices.Clone(pilot.Weights)
	if energy := pilot.Energy; len(weights) == 1 && energy > 0 && 1/energy <= math.MaxFloat64 {
		weights[0] = 1 / energy
	}
	return weights
}

// LossUnit turns the loss into that of a solve on cells.
func (t *Loss) LossUnit() float64 { return t.config.Pilot.Weights[0] / t.request.Weights[0] }

func (t *Loss) assemble() (*rows, error) {
	p, err := t.solver.Linearise(t.ctx, t.tree, t.request)
	if err != nil {
		return nil, err
	}
	blocks, loads, links, err := p.Rows(t.ctx)
	return &rows{p.Topology, blocks, loads, links}, err
}

// layOut finds the places of the rows and of the faces' unknowns, and scales those.
func (t *Loss) layOut() {
	const faceNorm = 1e3 // of each one's column: so much larger than the networks' that no ridge matters to it
	r, firsts := t.first, []int{0}
	for i, link := range r.links {
		firsts = append(firsts, firsts[i]+link.Width)
	}
	t.starts, t.faceScales = []int{0}, make([]float64, firsts[len(r.links)])
	for i, b := range r.blocks {
		var columns []int
		for _, f := range r.FacesOf[i] {
			columns = append(columns, matrix.Indices(firsts[f], r.links[f].Width)...)
		}
		for _, strip := range b.Strips {
			for k, v := range strip.Data {
				if column := strip.Columns[k%len(strip.Columns)]; column >= b.Own {
					t.faceScales[columns[column-b.Own]] += v * v
				}
			}
		}
		t.columns, t.starts = append(t.columns, columns), append(t.starts, t.starts[i]+b.Rows())
	}
	for j, square := range t.faceScales {
		t.faceScales[j] = faceNorm / math.Sqrt(square)
	}
	t.spans, t.residuals = make([]matrix.Dense, len(r.Cells)), make([][]float64, len(r.Cells))
}

func (t *Loss) prepareGraphs() {
	dims, mode := t.solver.Dims, t.config.Mode
	g, caps, box := legendre.Grid{1, 1, 1}, legendre.Degree{}, legendre.ReferenceBox(dims)
	for axis, n := range t.config.Points {
		g[axis], caps[axis] = n, n-1
	}
	tests, points := t.first.Cells[0].Degree.Enriched().Modes(), g.Points(dims, box)
	all := tests
	if mode == graph.Ultraweak { // a derivative's moments come from all higher ones
		all = legendre.Span{Caps: caps, Total: caps[0] + caps[1] + caps[2]}.Modes()
	}
	var values matrix.Dense
	all.Tabulate(&values, box, points)
	for k, w := range g.Weights() {
		floats.Scale(w, values.Row(k))
	}
	weighted := values.Transposed()
	for part := range 1 + dims {
		from := weighted
		if part > 0 && mode == graph.Ultraweak {
			from = matrix.Zeros(all.Len(), g.Len())
			all.AddDerivative(from, weighted, part-1)
		}
		t.toMoments[part] = matrix.Zeros(tests.Len(), g.Len())
		for i, m := range tests.List {
			copy(t.toMoments[part].Row(i), from.Row(all.Find(m)))
		}
	}
	for range t.team.Size() {
		w := &worker{
			machine: new(graph.Machine), norm: graph.NewLoss(new(graph.Machine)), sum: graph.NewWeights(t.sizes()...),
		}
		w.network = graph.NewNetwork(w.machine, len(t.config.Widths), dims, mode)
		piecewise.FillTile(&w.tile, box, points.Coords, mode != graph.Ultraweak)
		t.workers = append(t.workers, w)
	}
}

func (t *Loss) sizes() []int { return append([]int{t.solver.Dims}, t.config.Widths...) }

// draw gives each cell Glorot's weights. The first neuron of its last hidden
// layer is the constant 1, and saturated, so that it stays so.
func (t *Loss) draw() {
	const offsets = 1.2 // so that the neurons' steep parts are spread over the cell, and a little beyond
	rng, n := rand.New(rand.NewPCG(t.config.Seed, 0)), len(t.first.Cells)
	uniform := func(list []float64, limit float64) {
		for j := range list {
			list[j] = limit * (2*rng.Float64() - 1)
		}
	}
	for range n {
		w := graph.NewWeights(t.sizes()...)
		for l := range w.Depth() {
			weights, bias := w.Layer(l)
			uniform(weights, math.Sqrt(6/float64(w.Sizes()[l]+len(bias))))
			if t.config.Spread && l == 0 {
				uniform(bias, offsets)
			}
			if l == w.Depth()-1 {
				bias[0] = basis.Saturated
			}
		}
		t.layers, t.values, t.hidden = append(t.layers, w), append(t.values, w.Hidden()...), len(w.Hidden())
	}
	t.values = append(t.values, make([]float64, n*len(t.scales)*t.width()+len(t.faceScales))...)
	t.gradient = make([]float64, len(t.values))
	t.Changed()
}

func (t *Loss) width() int { return t.config.Widths[len(t.config.Widths)-1] }

// moments counts those of one field in a cell.
func (t *Loss) moments() int { return (1 + t.solver.Dims) * t.toMoments[0].Rows() }

// omega returns a cell's last layers, field by field, from the weights or from their gradient.
func (t *Loss) omega(all []float64, cell int) []float64 {
	n := len(t.scales) * t.width()
	return all[len(t.layers)*t.hidden+cell*n:][:n]
}

func (t *Loss) faces() []float64 { return t.values[len(t.values)-len(t.faceScales):] }

// Weights returns all, and the number of those that least squares can find.
func (t *Loss) Weights() (all []float64, last int) {
	return t.values, len(t.values) - len(t.layers)*t.hidden
}

// Changed takes note of new hidden weights.
func (t *Loss) Changed() {
	for i, w := range t.layers {
		copy(w.Hidden(), t.values[i*t.hidden:])
		w.Changed()
	}
}

// Fields returns a copy of the networks.
func (t *Loss) Fields() (fields []*piecewise.Function) {
	var layers []*graph.Weights
	for _, w := range t.layers {
		layers = append(layers, graph.NewWeights(w.Sizes()...))
		copy(layers[len(layers)-1].Values, w.Hidden())
	}
	for of, u := range t.solver.Unknowns {
		f := &piecewise.Function{
			Mesh: t.first.Mesh, Layers: layers, Layer: matrix.Indices(0, len(layers)), Poles: t.solver.Poles,
		}
		for i := range layers {
			omega := floats.ScaleTo(make([]float64, t.width()), t.scales[of],
				t.omega(t.values, i)[of*t.width():][:t.width()])
			omega[0] += u.Offset
			f.Omega = append(f.Omega, omega)
		}
		fields = append(fields, f)
	}
	return fields
}

// Match sets the last layers so that they give some fields with the same hidden layers, unless they already do.
// Saved weights need that, since the scales and the offsets that they were relative to are not saved.
func (t *Loss) Match(saved []*piecewise.Function) {
	for of, own := range t.Fields() {
		u := t.solver.Unknowns[of]
		first := 0
		if u.NullSpace { // whose constant is arbitrary
			first = 1
		}
		same := func(a, b []float64) bool { return len(a) != len(b) || slices.Equal(a[first:], b[first:]) }
		if len(own.Omega) != len(saved[of].Omega) || slices.EqualFunc(own.Omega, saved[of].Omega, same) {
			continue
		}
		for i, omega := range saved[of].Omega {
			weights := t.omega(t.values, i)[of*t.width():][:t.width()]
			copy(weights, omega)
			weights[0] -= u.Offset
			floats.Scale(1/t.scales[of], weights)
		}
	}
}

// Rows is the length of the residual.
func (t *Loss) Rows() int { return t.starts[len(t.layers)] }

// Limit makes the work end with ctx.
func (t *Loss) Limit(ctx context.Context) { t.ctx = ctx }

// FLOPs counts those of the networks' graphs.
func (t *Loss) FLOPs() (sum float64) {
	for _, w := range t.workers {
		sum += w.machine.FLOPs
	}
	return sum
}
