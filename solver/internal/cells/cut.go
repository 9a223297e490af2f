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
	s.orthogonalise(c, s.energy(&aspect{survey: c, scale: unitScale}), n)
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
		s.orthogonalise(c, s.energy(c.aspects[0]), n)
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

// energy returns the Gram matrix of a cut cell's modes, in the norm of its tests. It is valid until the next call.
func (s *surveyor) energy(c *aspect) moments {
	tests, n, slowest := c.Degree.tests().modes(), c.cut.mass.cols, math.Inf(1)
	gram, once, turned := &s.energies[0], &s.energies[1], &s.energies[2]
	gram.reset(n, n)
	turned.resize(n, n)
	for axis := range s.Dims {
		scale := c.conductivity(axis) / (c.Length(axis) * c.Length(axis))
		once.reset(n, n)
		tests.differentiate(*once, 2, c.cut.mass, axis)
		kernel.Transpose(n, n, turned.view(), once.view())
		tests.differentiate(*gram, 2*scale, *turned, axis)
		slowest = min(slowest, scale)
	}
	floats.AddScaled(gram.data, c.reaction+slowest, c.cut.mass.data)
	return *gram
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
