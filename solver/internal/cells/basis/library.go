package basis

import (
	"cmp"
	"context"
	"sync"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Library draws the networks of one seed, and runs their graphs in one mode. It belongs to one goroutine.
type Library struct {
	team     *team.Team
	dims     int
	mode     graph.Mode
	seed     uint64
	networks map[int]*Network // by degree
	workers  []spanner
}

// A spanner is what one worker needs to run the graph of a hidden layer.
type spanner struct {
	transformer legendre.Transformer
	network     *graph.Network // made when it is first needed
	tile        graph.Tile
}

// NewLibrary returns one that has drawn nothing yet.
func NewLibrary(crew *team.Team, dims int, mode graph.Mode, seed uint64) *Library {
	return &Library{crew, dims, mode, seed, map[int]*Network{}, make([]spanner, crew.Size())}
}

// leastNetworkDegree is that of the smallest network, which also serves the lower degrees.
const leastNetworkDegree = 4

// networkDegree returns the degree of the network that serves a cell. An odd one would save hardly a neuron.
// A cut cell's functions cancel outside its part, so they need the quieter top modes of a wider network.
func networkDegree(d legendre.Degree, cut bool) int {
	degree := d.Total() + d.Total()%2
	if cut {
		degree += 2
	}
	return min(max(leastNetworkDegree, degree), legendre.MostDegree)
}

// Networks returns that of each cell. The error is that of ctx.
func (l *Library) Networks(ctx context.Context, t *mesh.Topology) ([]*Network, error) {
	networks := make([]*Network, len(t.Cells))
	for i, c := range t.Cells {
		degree := networkDegree(c.Degree, t.IsCut[i])
		if l.networks[degree] == nil && ctx.Err() == nil {
			l.networks[degree] = l.draw(ctx, degree)
		}
		networks[i] = l.networks[degree]
	}
	return networks, ctx.Err()
}

// recent keeps the networks of the last seed and mode, for the many solves of a fit or a sweep.
var recent struct {
	sync.Mutex
	mode     graph.Mode
	seed     uint64
	networks map[[2]int]*Network // by the number of axes and the degree
}

// draw returns the network of a degree, or nil if ctx ends.
func (l *Library) draw(ctx context.Context, degree int) *Network {
	recent.Lock()
	if recent.networks == nil || recent.mode != l.mode || recent.seed != l.seed {
		recent.mode, recent.seed, recent.networks = l.mode, l.seed, map[[2]int]*Network{}
	}
	networks, key := recent.networks, [2]int{l.dims, degree}
	n := networks[key]
	recent.Unlock()
	if n == nil {
		n = l.newNetwork(ctx, degree)
		recent.Lock()
		defer recent.Unlock()
		networks[key] = cmp.Or(networks[key], n)
	}
	return n
}

// neuronMoments runs the graph of a layer on [−1, 1]ᵈ. It returns the moments of its neurons, and of their derivatives.
func (l *Library) neuronMoments(
	ctx context.Context, layer *graph.Weights, set *legendre.ModeSet,
) (jets [4]matrix.Dense) {
	const (
		panel      = 12 // neurons in one job, which is the width of the kernels' tiles
		spareNodes = 3  // so that no moment above rounding is aliased
	)
	width, g, box := layer.Width(), set.Caps.Grid(spareNodes), legendre.ReferenceBox(l.dims)
	coords := make([][]float64, l.dims)
	field.Expand(coords, g.Nodes(l.dims, box), 0, g.Len())
	for part := range 1 + l.dims {
		jets[part].Reset(set.Len(), width)
	}
	l.team.Split(width, panel, func(worker, lo, hi int) {
		if ctx.Err() != nil {
			return
		}
		s, some := &l.workers[worker], graph.NewWeights(l.dims, hi-lo)
		for i := range l.dims + 1 { // the bias follows the matrix like one more row
			copy(some.Values[i*(hi-lo):][:hi-lo], layer.Values[i*width+lo:])
		}
		some.Changed()
		piecewise.FillTile(&s.tile, box, coords, l.mode != graph.Ultraweak)
		if s.network == nil {
			s.network = graph.NewNetwork(new(graph.Machine), 1, l.dims, l.mode)
		}
		span := s.network.Span(some, &s.tile)
		for part := range span.Parts {
			s.transformer.SetMoments(jets[part], lo, matrix.Wrap(span.Part(part), hi-lo), set, g)
		}
	})
	if l.mode == graph.Ultraweak { // which differentiates no network
		for axis := range l.dims {
			set.AddDerivative(jets[1+axis], jets[0], axis)
		}
		return jets
	}
	// A flat neuron's values round like its offset, and its
	// derivatives like its slope. So this gains one or two digits.
	set.Integrate(jets[0], jets[1:])
	return jets
}
