package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
)

const (
	// A combination of modes serves while their energies are at most mostCancelling² times its own. Rounding grows by that factor.
	mostCancelling = 1e6
	// mostNoise is the share of a trial function that may be the rounding of the network's neurons.
	mostNoise = 0.03
)

// An orthogonaliser makes a cut cell's tests. It has the modes in the order of their turns, so that a combination has only the first few.
type orthogonaliser struct {
	gram, found, images moments // found has a row for each test, and images for −G times it
	diagonal            []float64
	count               int // of the tests so far
	// block has the combinations of the modes whose turn it is, and image G times those.
	block, image, overlap moments
}

// orthogonalise runs Gram and Schmidt's method through the modes, degree by degree with those of the network first.
// Within a degree it always takes the one that is most independent, and leaves out those that rounding would swamp.
func (s *surveyor) orthogonalise(cell *survey, gram moments, n *network) {
	c, o, tests, trial := cell.cut.basis, &s.orthogonaliser, cell.Degree.tests().modes(), cell.Degree.trial().modes()
	groups := tests.graded(func(m mode) bool { return trial.find(m) >= 0 })
	order := slices.Concat(groups...)
	o.start(gram, order)
	reach := 0
	for _, group := range groups {
		reach += len(group)
		o.project(len(group), reach)
		for left := count(0, len(group)); len(left) > 0; {
			at, amplification := o.mostIndependent(left)
			if !(amplification < mostCancelling) && o.count > 0 {
				break
			}
			i := left[at]
			left = slices.Delete(left, at, at+1)
			o.accept(i, left)
			c.testModes, c.amplification = append(c.testModes, tests.list[group[i]]), max(c.amplification, amplification)
		}
	}
	c.whitening.reset(o.count, len(order))
	for i := range o.count {
		row := c.whitening.row(i)
		for j, w := range o.found.row(i) {
			row[order[j]] = w
		}
	}
	c.addTrials(cell.Degree, gram, n, &o.image)
}

func (o *orthogonaliser) start(gram moments, order []int) {
	size := len(order)
	o.gram.resize(size, size)
	o.images.resize(size, size)
	o.found.reset(size, size)
	o.diagonal, o.count = o.diagonal[:0], 0
	for i, place := range order {
		from, to := gram.row(place), o.gram.row(i)
		for j, other := range order {
			to[j] = from[other]
		}
		o.diagonal = append(o.diagonal, to[i])
	}
}

// project makes the block the n modes before reach, with the tests so far taken out twice.
func (o *orthogonaliser) project(n, reach int) {
	gemm, first := kernel.Active().Gemm, reach-n
	o.block.reset(n, reach)
	for i := range n {
		o.block.row(i)[first+i] = 1
	}
	block := o.block.view()
	if o.count > 0 {
		gemm(n, first, o.count, block, kernel.View{}, o.images.view().From(0, first).T(), o.found.view())
		o.overlap.resize(o.count, n)
		gemm(o.count, n, reach, o.overlap.view(), kernel.View{}, o.images.view(), block.T())
		gemm(n, first, o.count, block, block, o.overlap.view().T(), o.found.view())
	}
	o.image.resize(n, o.gram.cols)
	gemm(n, o.gram.cols, reach, o.image.view(), kernel.View{}, block, o.gram.view())
}

// mostIndependent returns the one of some rows of the block whose modes cancel least, and by what factor they do.
func (o *orthogonaliser) mostIndependent(rows []int) (best int, amplification float64) {
	amplification = math.Inf(1)
	for at, i := range rows {
		row := o.block.row(i)
		apart, together, image, diagonal := 0.0, 0.0, o.image.row(i)[:len(row)], o.diagonal[:len(row)]
		for j, w := range row {
			apart, together = apart+w*w*diagonal[j], together+w*image[j]
		}
		if a := math.Sqrt(apart / together); a < amplification {
			best, amplification = at, a
		}
	}
	return best, amplification
}

// accept makes a row of the block a test, and takes it out of the others.
func (o *orthogonaliser) accept(i int, others []int) {
	reach := o.block.cols
	w, g := o.found.row(o.count)[:reach], o.images.row(o.count)
	norm := math.Sqrt(floats.Dot(o.block.row(i), o.image.row(i)[:reach]))
	floats.ScaleTo(w, 1/norm, o.block.row(i))
	floats.ScaleTo(g, -1/norm, o.image.row(i))
	for _, other := range others {
		share := floats.Dot(o.block.row(other), g[:reach])
		floats.AddScaled(o.block.row(other), share, w)
		floats.AddScaled(o.image.row(other), -share, g)
	}
	o.count++
}

// addTrials makes the first tests trial functions too, but for those that the network cannot make.
func (c *basis) addTrials(d Degree, gram moments, n *network, weighed *moments) {
	tests, trial := d.tests().modes(), d.trial().modes()
	places, noises := make([]int, trial.len()), make([]float64, trial.len())
	for j, m := range trial.list {
		place, noise := tests.find(m), n.noise[n.trial.find(m)]
		places[j], noises[j] = place, noise*noise*gram.row(place)[place]
	}
	candidates := c.testModes
	if end := slices.IndexFunc(candidates, func(m mode) bool { return trial.find(m) < 0 }); end >= 0 {
		candidates = candidates[:end]
	}
	weighed.resize(len(candidates), tests.len())
	kernel.Active().Gemm(len(candidates), tests.len(), tests.len(), weighed.view(), kernel.View{}, c.whitening.view(), c.mass.view())
	c.trial.reset(len(candidates), trial.len())
	for i, m := range candidates {
		w, weights, noise := c.whitening.row(i), c.trial.row(len(c.trialModes)), 0.0
		for j, place := range places {
			weights[j], noise = w[place], noise+w[place]*w[place]*noises[j]
		}
		square := floats.Dot(weighed.row(i), w) / c.mass.data[0]
		if i > 0 && !(noise < mostNoise*mostNoise && square > 0) {
			continue
		}
		if floats.Scale(1/math.Sqrt(square), weights); i == 0 {
			weights[0] = 1
		}
		c.trialModes, c.energies = append(c.trialModes, m), append(c.energies, 1/square)
	}
	c.trial.data = c.trial.data[:len(c.trialModes)*trial.len()]
}
