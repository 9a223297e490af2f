package basis

import (
	"context"
	"math"
	"math/bits"
	"math/rand/v2"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A Network is the hidden layer that all cells of one degree share, with its spanning functions. It does not change.
//
// Its first neuron is the constant 1. The others come in orbits: a neuron and its mirror images in
// the axes. Those split the fit of the spanning functions into one small problem for each parity.
type Network struct {
	Hidden *graph.Weights

	dims         int
	trial, tests *legendre.ModeSet
	// combinations has a row for each spanning function: the weights of the orbits, and then of the constant.
	combinations matrix.Dense
	// jets holds the moments, against the tests, of the spanning functions and then of each of their
	// derivatives. A row has only the functions of its [sourceParity], since the others have zero there.
	jets [4]matrix.Dense
	// noise is about the rounding in the values of each spanning function.
	noise []float64
	// references has a [Reference] for each degree that has asked for one.
	references sync.Map
}

const (
	// spare is how many times as many orbits there are as modes of one parity. With
	// 1.15, the top degree in 2D and 3D is fitted about ten times worse.
	spare = 1.35
	// offsetRange bounds the neurons' offsets. With 1.2, the middle degrees lose one or two digits.
	offsetRange = 2.4
	// reach is by how much a neuron's moments fall up to the tests' degree: the digits of float64. See [slope].
	reach = 1e15
	// rounding is that in a moment of a neuron's values. The fit damps weights that could only fit that.
	rounding = 1e-17
	// Saturated is a bias at which tanh is 1 to the last bit.
	Saturated = 40
)

// slope returns that of the neurons. The moments of tanh(sx + b) fall like (s/π)ᵏ.
// Flatter neurons lose their top degree in rounding, and steeper ones cannot cancel
// the degrees beyond it. This slope puts the first of those at the level of rounding.
func slope(degree int) float64 { return math.Pi * math.Pow(reach, -1/float64(degree+2)) }

// drawOrbits returns one neuron of each orbit. Their offsets and directions are a
// Kronecker sequence with a random start, which fills the range evenly for any seed.
func drawOrbits(dims, degree int, seed uint64) *graph.Weights {
	even := legendre.Isotropic(dims, degree).Span().Modes().Classes[1] // the parity with the most modes
	rng, n := rand.New(rand.NewPCG(seed, uint64(degree))), int(math.Ceil(spare*float64(even-1)))+1
	// The inverse of the golden ratio, and the inverse powers of the plastic number.
	steps := [...][2]float64{2: {1 / math.Phi}, 3: {0.7548776662466927, 0.5698402909980532}}[dims]
	start, shift := [2]float64{rng.Float64(), rng.Float64()}, 0.4+0.2*rng.Float64()
	w := graph.NewWeights(dims, n)
	weights, bias := w.Layer(0)
	for j := range n {
		u, v := math.Mod(start[0]+float64(j)*steps[0], 1), math.Mod(start[1]+float64(j)*steps[1], 1)
		sin, cos := math.Sincos(math.Pi / 2 * u)
		radius := math.Sqrt(1 - v*v)
		direction := [...][3]float64{1: {1}, 2: {cos, sin}, 3: {cos * radius, sin * radius, v}}[dims]
		for axis := range dims {
			weights[axis*n+j] = slope(degree) * direction[axis]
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
	weights, bias := w.Layer(0)
	from, offsets := orbits.Layer(0)
	bias[0] = Saturated
	for image := range 1 << dims {
		copy(bias[1+image*n:], offsets)
		for axis := range dims {
			floats.ScaleTo(weights[axis*w.Width()+1+image*n:][:n], flip(image, 1<<axis), from[axis*n:][:n])
		}
	}
	w.Changed()
	return w
}

// flip is the sign that a mirror image gives to a mode of this parity.
func flip(image, parity int) float64 { return float64(1 - 2*(bits.OnesCount(uint(image&parity))&1)) }

// newNetwork draws a network, runs its graph, and combines its neurons. It returns nil if ctx ends.
func (l *Library) newNetwork(ctx context.Context, degree int) *Network {
	d, orbits := legendre.Isotropic(l.dims, degree), drawOrbits(l.dims, degree, l.seed)
	n := &Network{Hidden: mirror(l.dims, orbits), dims: l.dims, trial: d.Span().Modes(), tests: d.Enriched().Modes()}
	wide := n.tests.Caps.Enriched().Modes() // the fit also sees what the tests do not
	neurons := l.neuronMoments(ctx, orbits, wide)
	n.combinations.Reset(n.trial.Len(), orbits.Width()+1)
	n.combinations.Row(0)[orbits.Width()] = 1
	for part := range 1 + l.dims {
		n.jets[part].Reset(n.tests.Len(), n.trial.Classes[1]) // the even functions are the most
	}
	ridge := rounding
	if l.mode != graph.Ultraweak { // the moments are then from the derivatives, and round like the slope
		ridge *= slope(degree)
	}
	if l.team.RunUntil(ctx, 1<<l.dims, func(_, parity int) { n.combine(ctx, parity, neurons, wide, ridge) }) != nil {
		return nil
	}
	clear(n.jets[0].Row(0)) // the constant neuron takes out the others' means
	n.jets[0].Row(0)[0] = 1
	for j := range n.trial.List {
		n.noise = append(n.noise, 0x1p-53*floats.Norm(n.combinations.Row(j), 2))
	}
	return n
}

// combine fits the spanning functions of one parity, and fills in their jets.
func (n *Network) combine(
	ctx context.Context, parity int, neurons [4]matrix.Dense, wide *legendre.ModeSet, ridge float64,
) {
	first, top := max(1, n.trial.Classes[parity]), max(1, wide.Classes[parity]) // all but the constant
	count, rows, orbits := n.trial.Classes[parity+1]-first, wide.Classes[parity+1]-top, neurons[0].Cols
	wanted := matrix.Zeros(rows, count)
	for j, m := range n.trial.List[first:][:count] {
		wanted.Row(wide.Find(m) - top)[j] = 1
	}
	fit, err := lsq.Fit(ctx, rows, orbits, count, neurons[0].From(top).View(), wanted.View(), ridge)
	if err != nil {
		return
	}
	for j := range count {
		row := n.combinations.Row(first + j)
		copy(row[:orbits], fit[j*orbits:])
		if parity == 0 {
			row[orbits] = -floats.Dot(row[:orbits], neurons[0].Row(0))
		}
	}
	weights := matrix.Wrap(fit, orbits).Transposed().View()
	for part := range 1 + n.dims {
		for i, m := range n.tests.List {
			if sourceParity(m, part) == parity {
				to, from := n.jets[part].Row(i)[first-n.trial.Classes[parity]:], neurons[part].Row(wide.Find(m))
				kernel.Active().Gemm(1, count, orbits, kernel.Rows(to, 0), kernel.View{}, kernel.Rows(from, 0), weights)
			}
		}
	}
}

// sourceParity is that of the functions whose jets have a mode in one part. A derivative turns the parity of its axis.
func sourceParity(m legendre.Mode, part int) int { return m.Parity() ^ (1 << part >> 1) }

// jet sets dst to one part of the jets of the spanning functions lo…hi of a degree, times scale.
func (n *Network) jet(dst *matrix.Dense, part int, d legendre.Degree, lo, hi int, scale float64) {
	trial, tests := d.Span().Modes(), d.Enriched().Modes()
	columns := make([]int, hi-lo)
	for j, m := range trial.List[lo:hi] {
		columns[j] = n.trial.Find(m) - n.trial.Classes[m.Parity()]
	}
	dst.Reset(tests.Len(), hi-lo)
	for i, m := range tests.List {
		from, to, class := n.jets[part].Row(n.tests.Find(m)), dst.Row(i), sourceParity(m, part)
		for j := max(lo, trial.Classes[class]); j < min(hi, trial.Classes[class+1]); j++ {
			to[j-lo] = scale * from[columns[j-lo]]
		}
	}
}

// omega returns the last layer from the weights of the spanning functions of a degree.
func (n *Network) omega(d legendre.Degree, weights []float64) []float64 {
	trial, orbits, images := d.Span().Modes(), n.combinations.Cols-1, 1<<n.dims
	omega, sum := make([]float64, n.Hidden.Width()), make([]float64, orbits+1)
	for class, first := range trial.Classes[:images] {
		clear(sum)
		for j := first; j < trial.Classes[class+1]; j++ {
			floats.AddScaled(sum, weights[j], n.combinations.Row(n.trial.Find(trial.List[j])))
		}
		omega[0] += sum[orbits]
		for image := range images {
			floats.AddScaled(omega[1+image*orbits:][:orbits], flip(image, class)/float64(images), sum[:orbits])
		}
	}
	return omega
}
