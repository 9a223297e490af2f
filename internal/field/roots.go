package field

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// roots returns the zeros in [lo, hi] of a formula of one axis, in order. The
// zero of a linear formula is exact, and may lie outside.
func roots(g *formula.Node, axis int, lo, hi float64) []float64 {
	nodes := g.Nodes()
	if !slices.ContainsFunc(nodes, nonlinear) {
		slope, offset := g.Derivative(axis), g.Fix(axis, 0)
		if slope.Op == formula.OpConst && slope.Value != 0 {
			return []float64{0 - offset.Value/slope.Value}
		}
	}
	// This trades the time for each switch against the narrowest pair of zeros that samples alone find.
	const samples = 1024
	zeros := sampleRoots(nodes, axis, lo, hi, samples)
	if len(zeros) > samples/8 { // So many that some may have slipped through.
		zeros = sampleRoots(nodes, axis, lo, hi, 8*samples)
	}
	return zeros
}

// sampleRoots finds the zeros of the last of nodes, of which the others are the
// parts. Two zeros closer than the samples have an extremum between them, and
// that comes from an extremum or a zero of some part, so it samples those too.
func sampleRoots(nodes []*formula.Node, axis int, lo, hi float64, samples int) []float64 {
	// Each part costs two searches of its own, so only the innermost get them.
	const maxParts = 32
	at := slices.Concat([]float64{lo}, Scatter(lo, hi, samples), []float64{hi})
	for _, part := range nodes[:min(len(nodes), maxParts)] {
		if len(part.Args) > 0 && len(at) < 4*samples {
			at = slices.Concat(at, signChanges(part, axis, at), signChanges(part.Derivative(axis), axis, at))
			slices.Sort(at)
		}
	}
	return signChanges(nodes[len(nodes)-1], axis, at)
}

// nonlinear reports whether n is anything but a sum or a multiple of its arguments.
func nonlinear(n *formula.Node) bool {
	switch n.Op {
	case formula.OpConst, formula.OpVar, formula.OpAdd, formula.OpSub, formula.OpNeg:
		return false
	case formula.OpMul:
		return n.Args[0].Axes != 0 && n.Args[1].Axes != 0
	case formula.OpDiv:
		return n.Args[1].Axes != 0
	}
	return true
}

// Scatter returns n increasing points strictly between lo and hi, about evenly
// spread but in step with no period, and at no round number.
func Scatter(lo, hi float64, n int) []float64 {
	at := make([]float64, n)
	for i := range at {
		_, jitter := math.Modf(float64((i+1)*(i+1)) * math.Phi)
		at[i] = lo + (hi-lo)*(float64(i)+0.1+0.8*jitter)/float64(n)
	}
	return at
}

// signChanges bisects, to the last bit, each step between the sorted points at
// over which g changes sign, or reaches or leaves zero.
func signChanges(g *formula.Node, axis int, at []float64) []float64 {
	if g.Axes == 0 {
		return nil
	}
	program := formula.Compile(g)
	values := make([]float64, len(at))
	program.NewBatch().Points([][]float64{at, at, at}, [][]float64{values})
	var zeros []float64
	var x point
	for i := 1; i < len(at); i++ {
		a, b, ga, gb := at[i-1], at[i], values[i-1], values[i]
		if sign(ga) == sign(gb) || math.IsNaN(ga) || math.IsNaN(gb) {
			continue
		}
		if ga == 0 {
			a, b, ga, gb = b, a, gb, ga
		}
		for range 128 { // Near x = 0 the last bit is a thousand halvings away.
			x[axis] = a + (b-a)/2
			if x[axis] == a || x[axis] == b {
				break
			}
			if v := program.At(x[:]); sign(v) == sign(ga) {
				a, ga = x[axis], v
			} else {
				b, gb = x[axis], v
			}
		}
		if math.Abs(ga) < math.Abs(gb) {
			b = a
		}
		zeros = append(zeros, b)
	}
	return zeros
}

func sign(v float64) int {
	switch {
	case v < 0:
		return -1
	case v > 0:
		return 1
	}
	return 0
}
