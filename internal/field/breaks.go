package field

import (
	"container/heap"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
)

// Breaks returns the sorted coordinates strictly between lo and hi at which f
// may jump or kink along an axis. They are the zeros of what comparisons, abs,
// min and max switch on, and of denominators and the bases of roots and
// logarithms, as far as these depend on that axis alone. A Go function has none,
// and the outlines of shapes do not count.
func (f Field) Breaks(axis int, lo, hi float64) []float64 {
	if f.Node() == nil || !f.DependsOn(axis) {
		return nil
	}
	type key struct {
		axis   int
		lo, hi float64
	}
	return slices.Clone(remember(f, key{axis, lo, hi}, func() []float64 {
		return f.zerosOfSeams(axis, lo, hi, false)
	}))
}

// Knots is Breaks for the kinks that it leaves out: those of calls that are [formula.Node.Dense].
func (f Field) Knots(axis int, lo, hi float64) []float64 {
	if !f.Node().HasDense() {
		return nil
	}
	return f.zerosOfSeams(axis, lo, hi, true)
}

func (f Field) zerosOfSeams(axis int, lo, hi float64, dense bool) (zeros []float64) {
	for _, n := range f.Node().Nodes() {
		if n.Dense() != dense {
			continue
		}
		for _, g := range seams(n) {
			for _, factor := range factors(g) {
				if factor.Axes == 1<<axis && len(zeros) < maxRoots {
					zeros = append(zeros, roots(factor, axis, lo, hi)...)
				}
			}
		}
	}
	return Merge(zeros, lo, hi)
}

// maxRoots ends the search in a formula that switches far more often than can be used.
const maxRoots = 50_000

// Merge returns the coordinates that lie strictly between lo and hi, sorted,
// with those that differ only by rounding taken as one.
func Merge(coordinates []float64, lo, hi float64) []float64 {
	var merged []float64
	last := lo
	for _, c := range slices.Sorted(slices.Values(coordinates)) {
		gap := max(1e-14*(hi-lo), 2e-15*math.Abs(c))
		if c-last > gap && hi-c > gap {
			merged, last = append(merged, c), c
		}
	}
	return merged
}

// Oblique reports whether a comparison in f switches inside the box along
// something other than the planes that Breaks finds, such as a circle.
func (f Field) Oblique(lo, hi []float64) bool {
	if f.Node() == nil {
		return false
	}
	// A surface that only touches the boundary does not count.
	inner := NewBox(lo, hi)
	for axis := range lo {
		margin := 1e-12 * (hi[axis] - lo[axis])
		inner.Lo[axis] += margin
		inner.Hi[axis] -= margin
	}
	for _, n := range f.Node().Nodes() {
		if n.Op != formula.OpLess && n.Op != formula.OpLessEqual {
			continue
		}
		for _, g := range factors(critical(n)) {
			if _, planar := g.Axes.Single(); !planar && goesNegative(g, inner) && goesNegative(formula.Neg(g), inner) {
				return true
			}
		}
	}
	return false
}

// goesNegative reports whether a point was found at which g < 0.
func goesNegative(g *formula.Node, whole Box) bool {
	found, _ := seekNegative(g, g, whole)
	return found
}

// seekNegative looks for a point at which test < 0, always in the box where the enclosure of g reaches
// lowest. test is g or a little more. If it finds none, it says whether interval arithmetic rules one out.
func seekNegative(g, test *formula.Node, whole Box) (found, ruledOut bool) {
	const halvings = 400 // enough to close in on a point along three axes
	encloser, program := formula.NewEncloser(g), formula.Compile(test)
	queue := suspects{{Box: whole}}
	for i := 0; i < halvings && len(queue) > 0; i++ {
		b := heap.Pop(&queue).(suspect)
		var centre point
		longest := 0.0
		for axis := range centre {
			centre[axis] = b.Lo[axis] + b.Length(axis)/2
			if share := b.Length(axis) / whole.Length(axis); g.Axes.Has(axis) && share > longest {
				longest, b.axis = share, axis
			}
		}
		if program.At(centre[:]) < 0 {
			return true, false
		}
		below, above := b.Cut(b.axis, centre[b.axis])
		for _, half := range []Box{below, above} {
			if lowest := encloser.Enclose(half.Lo, half.Hi, 1).Lo; lowest < 0 {
				heap.Push(&queue, suspect{Box: half, worth: -lowest})
			}
		}
	}
	return false, len(queue) == 0
}

// seams returns the formulas at whose zeros n is not smooth although its arguments are.
func seams(n *formula.Node) []*formula.Node {
	if n.Op == formula.OpCall {
		all := formula.Interval{Lo: math.Inf(-1), Hi: math.Inf(1)}
		return n.Function.Seams([3]formula.Interval{all, all, all}, n.Args)
	}
	if g := critical(n); g != nil && n.Op != formula.OpWithin {
		return []*formula.Node{g}
	}
	return nil
}

// critical returns the formula at whose zeros n is not smooth although its
// arguments are, or nil if there is none.
func critical(n *formula.Node) *formula.Node {
	switch {
	case n.Op.Compares(), n.Op == formula.OpMin, n.Op == formula.OpMax:
		return formula.Sub(n.Args[0], n.Args[1])
	case n.Op == formula.OpAbs, n.Op == formula.OpSqrt, n.Op == formula.OpLog, n.Op == formula.OpAtan2:
		return n.Args[0]
	case n.Op == formula.OpDiv:
		return n.Args[1]
	case n.Op == formula.OpTan:
		return formula.New(formula.OpCos, n.Args[0])
	case n.Op == formula.OpPow:
		if exponent := n.Args[1]; !exponent.Is(math.Abs(math.Trunc(exponent.Value))) {
			return n.Args[0]
		}
	}
	return nil
}

// factors returns simpler formulas whose zeros together cover those of g. That
// reveals the planes in (x-1)*(y-2) > 0 and in max(abs(x), abs(y)) < 1.
func factors(g *formula.Node) []*formula.Node {
	// Shared nodes can make the factors double with each level. Those that are left whole only hide some planes.
	const maxSplits = 256
	var simple []*formula.Node
	queue := []*formula.Node{g}
	for i := 0; i < len(queue); i++ {
		if queue[i].Axes == 0 {
			continue
		}
		if parts, ok := split(queue[i]); ok && i < maxSplits {
			queue = append(queue, parts...)
		} else {
			simple = append(simple, queue[i])
		}
	}
	return simple
}

func split(g *formula.Node) (parts []*formula.Node, ok bool) {
	switch g.Op {
	case formula.OpMul, formula.OpChain, formula.OpDiv, formula.OpNeg:
		return g.Args, true
	case formula.OpAbs, formula.OpSqrt, formula.OpPow, formula.OpTanh, formula.OpSinh, formula.OpAtan, formula.OpErf:
		return g.Args[:1], true
	case formula.OpExp, formula.OpCosh, formula.OpAnd, formula.OpOr:
		return nil, true
	case formula.OpSub:
		for i, side := range g.Args {
			for _, branch := range branches(side, g.Args[1-i], g.Axes) {
				parts = append(parts, formula.Sub(branch, g.Args[1-i]))
			}
			if parts != nil {
				return parts, true
			}
		}
	}
	parts = branches(g, formula.Const(0), g.Axes)
	return parts, parts != nil || g.Op.Compares()
}

// branches returns the formulas that n chooses from, when that helps to find
// where n equals other. On a single axis it would only add false zeros.
func branches(n, other *formula.Node, axes formula.Axes) []*formula.Node {
	_, single := axes.Single()
	switch {
	case n.Op == formula.OpAbs && other.Op == formula.OpConst && other.Value > 0:
		return []*formula.Node{n.Args[0], formula.Neg(n.Args[0])}
	case single:
		return nil
	case n.Op == formula.OpMin, n.Op == formula.OpMax:
		return n.Args
	case n.Op == formula.OpSelect:
		return n.Args[1:]
	}
	return nil
}
