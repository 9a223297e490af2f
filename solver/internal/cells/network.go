package cells

import (
	"cmp"
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A network is the hidden layer that all cells of one degree share, in their own
// coordinates on [−1, 1]ᵈ. Its first neuron is the constant 1. The others come in
// orbits: a neuron and its mirror images in the axes.
//
// Its neurons are so nearly dependent that no solver could tell them apart cell
// by cell. So they are combined once, into the spanning functions that lie nearest
// to the Legendre modes, and those are the unknowns of a cell. The mirror images
// split that fit into one small problem for each parity.
type network struct {
	dims         int
	hidden       *graph.Weights
	trial, tests *modeSet
	// combinations has a row for each spanning function: the weights of the orbits, and then of the constant.
	combinations moments
	// jets holds the moments, against the tests, of the spanning functions and then of each of their
	// derivatives. A row has only the functions of its [sourceParity], since the others have zero there.
	jets [4]moments
	// noise is about the rounding in the values of each spanning function.
	noise []float64
	// stencils has those of the degrees that it has served in time.
	stencils sync.Map
}

const (
	// spare is how many times as many orbits there are as modes of one parity. With
	// 1.15, the top degree in 2D and 3D is fitted about ten times worse.
	spare = 1.35
	// offsetRange bounds the neurons' offsets. With 1.2, the middle degrees lose one or two digits.
	offsetRange = 2.4
	// reach is by how much a neuron's moments fall up to the tests' degree. See [slope].
	reach = 1e15
	// rounding is that in a moment of a neuron's values. The fit damps weights that could only fit that.
	rounding = 1e-17
	// saturated is a bias at which tanh is 1 to the last bit.
	saturated = 40
)

// networkDegree returns the degree of the network that serves a cell. An odd one would save hardly a neuron.
// A cut cell's functions cancel outside its part, so they need the quieter top modes of a wider network.
func networkDegree(d Degree, cut bool) int {
	degree := d.Total() + d.Total()%2
	if cut {
		degree += 2
	}
	return min(max(4, degree), MostDegree)
}

// slope returns that of the neurons. The moments of tanh(sx + b) fall like (s/π)ᵏ.
// Flatter neurons lose their top degree in rounding, and steeper ones cannot cancel
// the degrees beyond it. This slope puts the first of those at the level of rounding.
func slope(degree int) float64 { return math.Pi * math.Pow(reach, -1/float64(degree+2)) }

func isotropic(dims, degree int) (d Degree) {
	for axis := range dims {
		d[axis] = degree
	}
	return d
}

func orbitCount(dims, degree int) int {
	return int(math.Ceil(spare*float64(isotropic(dims, degree).trial().modes().classes[1]-1))) + 1
}

// drawOrbits returns one neuron of each orbit. Their offsets and directions are a
// Kronecker sequence with a random start, which fills the range evenly for any seed.
func drawOrbits(dims, degree int, seed uint64) *graph.Weights {
	rng, n := rand.New(rand.NewPCG(seed, uint64(degree))), orbitCount(dims, degree)
	steps := [...][2]float64{2: {1 / math.Phi}, 3: {0.7548776662466927, 0.5698402909980532}}[dims]
	start, shift := [2]float64{rng.Float64(), rng.Float64()}, 0.4+0.2*rng.Float64()
	w := graph.NewWeights(dims, n)
	matrix, bias := w.Layer(0)
	for j := range n {
		u, v := math.Mod(start[0]+float64(j)*steps[0], 1), math.Mod(start[1]+float64(j)*steps[1], 1)
		sin, cos := math.Sincos(math.Pi / 2 * u)
		direction := [...][3]float64{1: {1}, 2: {cos, sin}, 3: {cos * math.Sqrt(1-v*v), sin * math.Sqrt(1-v*v), v}}[dims]
		for axis := range dims {
			matrix[axis*n+j] = slope(degree) * direction[axis]
		}
		bias[j] = offsetRange * (float64(j) + shift) / float64(n)
	}
	w.Changed()
	return w
}

// mirror returns the whole hidden layer. Image i of an orbit is flipped along the axes that are set in i.
func mirror(dims int, orbits *graph.Weights) *graph.Weights {
	n := orbits.Width()
	w := graph.NewWeights(dims, 1+n<<dims)
	matrix, bias := w.Layer(0)
	from, offsets := orbits.Layer(0)
	bias[0] = saturated
	for image := range 1 << dims {
		copy(bias[1+image*n:], offsets)
		for axis := range dims {
			floats.ScaleTo(matrix[axis*w.Width()+1+image*n:][:n], flip(image, 1<<axis), from[axis*n:][:n])
		}
	}
	w.Changed()
	return w
}

// flip is the sign that a mirror image gives to a mode of this parity.
func flip(image, parity int) float64 { return float64(1 - 2*(bits.OnesCount(uint(image&parity))&1)) }

// recent keeps the networks of the last seed and mode, for the many solves of a fit or a sweep. They do not change.
var recent struct {
	sync.Mutex
	config   Config
	networks map[[2]int]*network // by the number of axes and the degree
}

// drawn returns the network of a degree, or nil if ctx ends.
func (s *Solver) drawn(ctx context.Context, degree int) *network {
	recent.Lock()
	if config := (Config{Mode: s.Mode, Seed: s.Seed}); recent.networks == nil || recent.config != config {
		recent.config, recent.networks = config, map[[2]int]*network{}
	}
	networks, key := recent.networks, [2]int{s.Dims, degree}
	n := networks[key]
	recent.Unlock()
	if n == nil {
		n = newNetwork(ctx, s.team, s.spanners, s.Dims, degree, s.Seed)
		recent.Lock()
		defer recent.Unlock()
		networks[key] = cmp.Or(networks[key], n)
	}
	return n
}

// newNetwork draws a network, runs its graph, and combines its neurons. It returns nil if ctx ends.
func newNetwork(ctx context.Context, t *team.Team, graphs []*spanner, dims, degree int, seed uint64) *network {
	d, orbits := isotropic(dims, degree), drawOrbits(dims, degree, seed)
	n := &network{dims: dims, hidden: mirror(dims, orbits), trial: d.trial().modes(), tests: d.tests().modes()}
	wide := d.tests().caps.tests().modes() // the fit also sees what the tests do not
	neurons := neuronMoments(ctx, t, graphs, orbits, wide)
	n.combinations.reset(n.trial.len(), orbits.Width()+1)
	n.combinations.row(0)[orbits.Width()] = 1
	for part := range 1 + dims {
		n.jets[part].reset(n.tests.len(), n.trial.classes[1]) // the even functions are the most
	}
	ridge := rounding
	if graphs[0].mode != graph.Ultraweak { // see integrate
		ridge *= slope(degree)
	}
	t.Run(1<<dims, func(_, parity int) {
		n.combine(ctx, parity, neurons, wide, ridge)
	})
	if ctx.Err() != nil {
		return nil
	}
	clear(n.jets[0].row(0)) // the constant neuron takes out the others' means
	n.jets[0].row(0)[0] = 1
	for j := range n.trial.list {
		n.noise = append(n.noise, 0x1p-53*floats.Norm(n.combinations.row(j), 2))
	}
	return n
}

// combine fits the spanning functions of one parity, and fills in their jets.
func (n *network) combine(ctx context.Context, parity int, neurons [4]moments, wide *modeSet, ridge float64) {
	first, top := max(1, n.trial.classes[parity]), max(1, wide.classes[parity]) // all but the constant
	count, rows, orbits := n.trial.classes[parity+1]-first, wide.classes[parity+1]-top, neurons[0].cols
	wanted := make([]float64, rows*count)
	for j, m := range n.trial.list[first:][:count] {
		wanted[(wide.find(m)-top)*count+j] = 1
	}
	fit, err := lsq.Fit(ctx, rows, orbits, count, kernel.Rows(neurons[0].from(top).data, orbits), kernel.Rows(wanted, count), ridge)
	if err != nil {
		return
	}
	for j := range count {
		row := n.combinations.row(first + j)
		if copy(row[:orbits], fit[j*orbits:]); parity == 0 {
			row[orbits] = -floats.Dot(row[:orbits], neurons[0].row(0))
		}
	}
	weights := kernel.Rows(make([]float64, len(fit)), count)
	kernel.Transpose(count, orbits, weights, kernel.Rows(fit, orbits))
	for part := range 1 + n.dims {
		for i, m := range n.tests.list {
			if sourceParity(m, part) == parity {
				to := n.jets[part].row(i)[first-n.trial.classes[parity]:]
				kernel.Active().Gemm(1, count, orbits, kernel.Rows(to, 0), kernel.View{}, kernel.Rows(neurons[part].row(wide.find(m)), 0), weights)
			}
		}
	}
}

// sourceParity is that of the functions whose jets have a mode in one part. A derivative turns the parity of its axis.
func sourceParity(m mode, part int) int { return m.parity() ^ (1 << part >> 1) }

// jet sets dst to one part of the jets of a cell's spanning functions lo…hi, times scale.
func (n *network) jet(dst *moments, part int, d Degree, lo, hi int, scale float64) {
	trial, tests := d.trial().modes(), d.tests().modes()
	columns := make([]int, hi-lo)
	for j, m := range trial.list[lo:hi] {
		columns[j] = n.trial.find(m) - n.trial.classes[m.parity()]
	}
	dst.reset(tests.len(), hi-lo)
	for i, m := range tests.list {
		from, to, class := n.jets[part].row(n.tests.find(m)), dst.row(i), sourceParity(m, part)
		for j := max(lo, trial.classes[class]); j < min(hi, trial.classes[class+1]); j++ {
			to[j-lo] = scale * from[columns[j-lo]]
		}
	}
}

// omega returns the last layer of a cell from its weights on the spanning functions.
func (n *network) omega(d Degree, weights []float64) []float64 {
	trial, orbits := d.trial().modes(), n.combinations.cols-1
	omega, sum := make([]float64, n.hidden.Width()), make([]float64, orbits+1)
	for class, first := range trial.classes[:1<<n.dims] {
		clear(sum)
		for j := first; j < trial.classes[class+1]; j++ {
			floats.AddScaled(sum, weights[j], n.combinations.row(n.trial.find(trial.list[j])))
		}
		omega[0] += sum[orbits]
		for image := range 1 << n.dims {
			floats.AddScaled(omega[1+image*orbits:][:orbits], flip(image, class)/float64(int(1)<<n.dims), sum[:orbits])
		}
	}
	return omega
}

// unitBox is the cell in which a network's own coordinates are the real ones.
func unitBox(dims int) (b field.Box) {
	for axis := range dims {
		b.Lo[axis], b.Hi[axis] = -1, 1
	}
	return b
}
