package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A cut is what a cell has, beside its survey, if it does not fill its frame or has a surface that is no rectangle.
type cut struct {
	*basis
	terms []operator // the mass with each term's coefficient; one that is given has a single column
}

// A basis holds the functions of a cut cell. They are still written in the frame's modes. But those are nearly
// dependent on the part, so the tests and the trial functions are combinations that are orthogonal on it.
type basis struct {
	rule *lineRule // kept only if the data read inputs
	mass moments   // the means over the frame of the products of modes on the part

	// whitening has a row for each test function, and trial one for each trial function, which
	// has a mean square of one. The first of each is the constant. The modes say which each was made from.
	whitening, trial      moments
	testModes, trialModes []mode
	energies              []float64 // of the trial functions
	amplification         float64   // of rounding, by the whitening
}

const (
	// A combination of modes serves while their energies are at most mostCancelling² times its own. Rounding grows by that factor.
	mostCancelling = 1e6
	// mostNoise is the share of a trial function that may be the rounding of the network's neurons.
	mostNoise = 0.03
)

// volumeNodes is how many more nodes than the tests' degree a cut part's rule has across its lines, by the number of axes.
var volumeNodes = [...]int{2: 10, 3: 4}

// unitScale is that of the Laplacian. The fields of a general equation share one basis, which is made with it.
var unitScale = evenScale(1)

// newBasis returns a cut cell's, without its functions.
func newBasis(dims int, c Cell) *basis {
	tests := c.Degree.tests().modes()
	rule := &lineRule{lines: c.Part.Lines(tests.total+volumeNodes[dims], c.Part.Tile.Box), frame: c.Box}
	if len(rule.lines) == 0 { // a crumb of rounding, which may as well fill its frame
		rule.lines = geometry.BoxLines(c.Box, tests.total+1)
	}
	rule.Points = geometry.OnLines(dims, rule.lines, tests.total+dataNodes-1)
	return &basis{rule: rule, mass: rule.mass(sample{constant: 1}, tests)}
}

// orthogonaliseEvenly finds the functions of a cut cell of a general equation.
func (s *surveyor) orthogonaliseEvenly(c *survey, n *network) {
	c.cut.orthogonalise(c, s.energy(&aspect{survey: c, scale: unitScale}), n)
}

// surveyCut samples the terms on a cut cell, and finds its functions unless they are known.
func (s *surveyor) surveyCut(c *survey, n *network, known *basis) {
	tests := c.Degree.tests().modes()
	if c.cut = (&cut{basis: known}); known == nil {
		c.cut.basis = newBasis(s.Dims, c.Cell)
	}
	rule := c.cut.rule
	c.volume, c.site = floats.Sum(rule.Weights), s.siteAt(c.Cell, rule.Points)
	s.sampleTerms(c)
	for i := range s.Terms {
		o := operator{c.terms[i].constant, c.cut.mass}
		if same := s.sameAs(c, i); same < i {
			o = c.cut.terms[same]
		} else if c.terms[i].values != nil {
			o = operator{1, rule.mass(c.terms[i], tests)}
		}
		c.cut.terms = append(c.cut.terms, o)
	}
	solid := s.sampleAt(s.solidField(), rule.Points)
	s.measure(c, floats.ScaleTo(make([]float64, len(rule.Weights)), 1/c.volume, rule.Weights), solid)
	switch {
	case known != nil:
	case s.General:
		s.orthogonaliseEvenly(c, n)
	default:
		c.cut.orthogonalise(c, s.energy(c.aspects[0]), n)
	}
	if s.anyFloats() {
		ofModes := c.Degree.trial().modes().pick(rule.moments(solid, c.Degree))
		for j := range c.cut.trialModes {
			c.solid = append(c.solid, floats.Dot(c.cut.trial.row(j), ofModes))
		}
	}
	for i, t := range c.terms { // the operators stand for them from here on
		c.terms[i] = sample{constant: t.largest()}
	}
}

func (c *cut) setGiven(term int, s sample, tests *modeSet) {
	c.terms[term] = operator{1, moments{tests.pick(c.rule.moments(s, tests.caps)), 1}}
}

// rewhitened returns the tests, made orthonormal in another Gram matrix than that with which they were found.
func (b *basis) rewhitened(gram moments, whitener *lsq.Whitener) moments {
	n := len(b.testModes)
	var images, own moments
	images.reset(n, gram.cols)
	images.addProduct(1, b.whitening, gram.view())
	out := moments{slices.Clone(b.whitening.data), b.whitening.cols}
	for ridge := 1e-3; ridge < 1e3; ridge *= 30 { // the products have lost up to mostCancelling² times rounding
		own.reset(n, n)
		own.addProduct(1, images, b.whitening.view().T())
		for i := range n {
			own.row(i)[i] = math.Abs(own.row(i)[i]) * (1 + ridge)
		}
		if copy(out.data, b.whitening.data); whitener.Whiten(own.data, n, out.view(), out.cols) {
			return out
		}
	}
	floats.AddConst(math.NaN(), out.data) // the data are beyond float64, and the loss will say so
	return out
}

// pick returns the set's entries of an array with one for each mode of the full product.
func (s *modeSet) pick(all []float64) []float64 {
	some := make([]float64, s.len())
	for i, m := range s.list {
		some[i] = all[s.inProduct(m)]
	}
	return some
}

// energy returns the Gram matrix of a cut cell's modes, in the norm of its tests.
func (s *surveyor) energy(c *aspect) (gram moments) {
	tests, n, slowest := c.Degree.tests().modes(), c.cut.mass.cols, math.Inf(1)
	var once, turned moments
	gram.reset(n, n)
	turned.reset(n, n)
	for axis := range s.Dims {
		scale := c.conductivity(axis) / (c.Length(axis) * c.Length(axis))
		once.reset(n, n)
		tests.differentiate(once, 2, c.cut.mass, axis)
		kernel.Transpose(n, n, turned.view(), once.view())
		tests.differentiate(gram, 2*scale, turned, axis)
		slowest = min(slowest, scale)
	}
	floats.AddScaled(gram.data, c.reaction+slowest, c.cut.mass.data)
	return gram
}

// orthogonalise runs Gram and Schmidt's method through the modes, degree by degree with those of the network first.
// Within a degree it always takes the one that is most independent, and leaves out those that rounding would swamp.
func (c *basis) orthogonalise(cell *survey, gram moments, n *network) {
	tests, trial, size := cell.Degree.tests().modes(), cell.Degree.trial().modes(), gram.cols
	c.whitening, c.trial = moments{make([]float64, 0, size*size), size}, moments{cols: trial.len()}
	images := moments{make([]float64, 0, size*size), size} // −G times each test
	var block, image, overlap moments
	for _, group := range tests.graded(func(m mode) bool { return trial.find(m) >= 0 }) {
		block.reset(len(group), size)
		for i, place := range group {
			block.row(i)[place] = 1
		}
		for range 2 {
			overlap.reset(len(group), len(c.testModes))
			overlap.addProduct(1, block, images.view().T())
			block.addProduct(1, overlap, c.whitening.view())
		}
		image.reset(len(group), size)
		image.addProduct(1, block, gram.view())
		for left := count(0, len(group)); len(left) > 0; {
			at, amplification := mostIndependent(left, block, image, gram)
			if !(amplification < mostCancelling) && len(c.testModes) > 0 {
				break
			}
			i := left[at]
			left = slices.Delete(left, at, at+1)
			w, g := block.row(i), image.row(i)
			norm := math.Sqrt(floats.Dot(w, g))
			floats.Scale(1/norm, w)
			floats.Scale(-1/norm, g)
			for _, other := range left {
				share := floats.Dot(block.row(other), g)
				floats.AddScaled(block.row(other), share, w)
				floats.AddScaled(image.row(other), -share, g)
			}
			m := tests.list[group[i]]
			c.testModes, c.whitening.data, images.data = append(c.testModes, m), append(c.whitening.data, w...), append(images.data, g...)
			if c.amplification = max(c.amplification, amplification); trial.find(m) >= 0 {
				c.addTrial(m, w, cell.Degree, gram, n)
			}
		}
	}
}

// mostIndependent returns the one of some combinations whose modes cancel least, and by what factor they do.
func mostIndependent(rows []int, block, image, gram moments) (best int, amplification float64) {
	amplification = math.Inf(1)
	for at, i := range rows {
		apart := 0.0
		for j, w := range block.row(i) {
			apart += w * w * gram.data[j*gram.cols+j]
		}
		if a := math.Sqrt(apart / floats.Dot(block.row(i), image.row(i))); a < amplification {
			best, amplification = at, a
		}
	}
	return best, amplification
}

// addTrial makes a test function a trial function too, unless the network cannot make it.
func (c *basis) addTrial(m mode, w []float64, d Degree, gram moments, n *network) {
	tests, trial := d.tests().modes(), d.trial().modes()
	weights, noise, square := make([]float64, trial.len()), 0.0, 0.0
	for j, other := range trial.list {
		place := tests.find(other)
		if weights[j] = w[place]; w[place] != 0 {
			noise += math.Pow(w[place]*n.noise[n.trial.find(other)], 2) * gram.row(place)[place]
			square += w[place] * floats.Dot(c.mass.row(place), w)
		}
	}
	if len(c.trialModes) > 0 && !(noise < mostNoise*mostNoise && square > 0) {
		return
	}
	square /= c.mass.data[0]
	floats.Scale(1/math.Sqrt(square), weights)
	if len(c.trialModes) == 0 {
		weights[0] = 1
	}
	c.trialModes, c.trial.data, c.energies = append(c.trialModes, m), append(c.trial.data, weights...), append(c.energies, 1/square)
}

// inModes returns the weights of the spanning functions, given those of a cell's trial functions.
func (s *survey) inModes(x []float64) []float64 {
	if s.cut == nil {
		return x[:s.own()]
	}
	weights := make([]float64, s.cut.trial.cols)
	for j := range s.cut.trialModes {
		floats.AddScaled(weights, x[j], s.cut.trial.row(j))
	}
	return weights
}

// own counts the cell's trial functions for one field.
func (s *survey) own() int {
	if s.raw > 0 {
		return s.raw
	}
	if s.cut == nil {
		return s.Degree.trial().modes().len()
	}
	return len(s.cut.trialModes)
}
