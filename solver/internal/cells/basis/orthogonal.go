package basis

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

const (
	// A combination of modes serves while their energies are at most mostCancelling² times its own.
	// Rounding grows by that factor, which leaves about ten digits.
	mostCancelling = 1e6
	// mostNoise is the share of a trial function that may be the rounding of the network's neurons.
	// A function with more would no longer be the one that the solve takes it for.
	mostNoise = 0.03
)

// An Orthogonaliser finds the functions of cut cells. The zero value is ready for one goroutine.
//
// It has the modes in the order of their turns, so that a combination has only the first few.
type Orthogonaliser struct {
	energies            Gram
	gram, found, images matrix.Dense // found has a row for each test function, and images for −G times it
	diagonal            []float64
	count               int // of the test functions so far
	// block has the combinations of the modes whose turn it is, and image G times those.
	block, image, overlap matrix.Dense
}

// Orthogonalise completes a cell's new [Cut] with functions that are orthonormal in an energy.
//
// It runs Gram and Schmidt's method through the modes, degree by degree with those of the network first. Within
// a degree it always takes the one that is most independent, and leaves out those that rounding would swamp.
func (o *Orthogonaliser) Orthogonalise(dims int, cell *Cell, e Energy) {
	c, tests, trial, gram := cell.Cut, cell.Tests(), cell.Trial(), o.energies.Of(dims, cell, e)
	groups := tests.Graded(func(m legendre.Mode) bool { return trial.Find(m) >= 0 })
	order := slices.Concat(groups...)
	o.start(gram, order)
	reach := 0
	for _, group := range groups {
		reach += len(group)
		o.project(len(group), reach)
		for left := matrix.Indices(0, len(group)); len(left) > 0; {
			at, amplification := o.mostIndependent(left)
			if !(amplification < mostCancelling) && o.count > 0 {
				break
			}
			i := left[at]
			left = slices.Delete(left, at, at+1)
			o.accept(i, left)
			c.TestModes, c.Amplification = append(c.TestModes, tests.List[group[i]]),
				max(c.Amplification, amplification)
		}
	}
	c.Test.Reset(o.count, len(order))
	for i := range o.count {
		row := c.Test.Row(i)
		for j, w := range o.found.Row(i) {
			row[order[j]] = w
		}
	}
	o.addTrials(cell, gram)
}

func (o *Orthogonaliser) start(gram matrix.Dense, order []int) {
	size := len(order)
	o.gram.Resize(size, size)
	o.images.Resize(size, size)
	o.found.Reset(size, size)
	o.diagonal, o.count = o.diagonal[:0], 0
	for i, place := range order {
		from, to := gram.Row(place), o.gram.Row(i)
		for j, other := range order {
			to[j] = from[other]
		}
		o.diagonal = append(o.diagonal, to[i])
	}
}

// project makes the block the n modes before reach, with the test functions so far taken out twice.
func (o *Orthogonaliser) project(n, reach int) {
	gemm, first := kernel.Active().Gemm, reach-n
	o.block.Reset(n, reach)
	for i := range n {
		o.block.Row(i)[first+i] = 1
	}
	block := o.block.View()
	if o.count > 0 {
		gemm(n, first, o.count, block, kernel.View{}, o.images.View().From(0, first).T(), o.found.View())
		o.overlap.Resize(o.count, n)
		gemm(o.count, n, reach, o.overlap.View(), kernel.View{}, o.images.View(), block.T())
		gemm(n, first, o.count, block, block, o.overlap.View().T(), o.found.View())
	}
	o.image.Resize(n, o.gram.Cols)
	gemm(n, o.gram.Cols, reach, o.image.View(), kernel.View{}, block, o.gram.View())
}

// mostIndependent returns the one of some rows of the block whose modes cancel least, and by what factor they do.
func (o *Orthogonaliser) mostIndependent(rows []int) (best int, amplification float64) {
	amplification = math.Inf(1)
	for at, i := range rows {
		row := o.block.Row(i)
		apart, together, image, diagonal := 0.0, 0.0, o.image.Row(i)[:len(row)], o.diagonal[:len(row)]
		for j, w := range row {
			apart, together = apart+w*w*diagonal[j], together+w*image[j]
		}
		if a := math.Sqrt(apart / together); a < amplification {
			best, amplification = at, a
		}
	}
	return best, amplification
}

// accept makes a row of the block a test function, and takes it out of the others.
func (o *Orthogonaliser) accept(i int, others []int) {
	reach := o.block.Cols
	w, g := o.found.Row(o.count)[:reach], o.images.Row(o.count)
	norm := math.Sqrt(floats.Dot(o.block.Row(i), o.image.Row(i)[:reach]))
	floats.ScaleTo(w, 1/norm, o.block.Row(i))
	floats.ScaleTo(g, -1/norm, o.image.Row(i))
	for _, other := range others {
		share := floats.Dot(o.block.Row(other), g[:reach])
		floats.AddScaled(o.block.Row(other), share, w)
		floats.AddScaled(o.image.Row(other), -share, g)
	}
	o.count++
}

// addTrials makes the first test functions trial functions too, but for those that the network cannot make.
func (o *Orthogonaliser) addTrials(cell *Cell, gram matrix.Dense) {
	c, n, tests, trial := cell.Cut, cell.Network, cell.Tests(), cell.Trial()
	places, noises := make([]int, trial.Len()), make([]float64, trial.Len())
	for j, m := range trial.List {
		place, noise := tests.Find(m), n.noise[n.trial.Find(m)]
		places[j], noises[j] = place, noise*noise*gram.Row(place)[place]
	}
	candidates := c.TestModes
	if end := slices.IndexFunc(candidates, func(m legendre.Mode) bool { return trial.Find(m) < 0 }); end >= 0 {
		candidates = candidates[:end]
	}
	weighed := &o.image
	weighed.Resize(len(candidates), tests.Len())
	kernel.Active().Gemm(len(candidates), tests.Len(), tests.Len(), weighed.View(), kernel.View{}, c.Test.View(),
		c.Mass.View())
	c.Trial.Reset(len(candidates), trial.Len())
	for i, m := range candidates {
		w, weights, noise := c.Test.Row(i), c.Trial.Row(len(c.TrialModes)), 0.0
		for j, place := range places {
			weights[j], noise = w[place], noise+w[place]*w[place]*noises[j]
		}
		square := floats.Dot(weighed.Row(i), w) / c.Mass.Data[0]
		if i > 0 && !(noise < mostNoise*mostNoise && square > 0) {
			continue
		}
		floats.Scale(1/math.Sqrt(square), weights)
		if i == 0 {
			weights[0] = 1
		}
		c.TrialModes, c.Energies = append(c.TrialModes, m), append(c.Energies, 1/square)
	}
	c.Trial.Data = c.Trial.Data[:len(c.TrialModes)*trial.Len()]
}
