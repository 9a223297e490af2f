package formula

import (
	"maps"
	"math"
	"slices"
)

// A formula such as sin(x)/x or (1 − cos r)/r² is smooth, yet it is 0/0 at one place, loses its digits near
// that, and has no finite enclosure there. So around such a removable singularity its Taylor series stands for it.

const (
	// seriesReach is how far the series of an [OpPatch] holds, in units of the distance up to which it is used.
	seriesReach = 2
	// mostMended limits the nodes of a formula that is searched, since each of its parts is searched again.
	mostMended = 100
)

// mend returns a sum, product or quotient with an [OpPatch] at its removable singularities, or n if it finds none.
// It finds those of factors that are analytic functions of one quantity, which may be any part of
// the formula. It looks where that is 0 or ±1, and where a linear part of a denominator vanishes.
func mend(n *Node) *Node {
	if !slices.Contains([]Op{OpAdd, OpSub, OpMul, OpDiv}, n.Op) || !smallerThan(n, mostMended) {
		return n
	}
	denominators := denominatorsOf(n)
	if denominators == nil {
		return n
	}
	ids, factors := &compiler{byNode: map[*Node]int32{}, byStep: map[step]int32{}}, factorsOf(n, false)
	tried := map[int32]bool{}
	for _, part := range n.writtenNodes() {
		if part.Axes == 0 || tried[ids.node(part)] || part == n {
			continue
		}
		q := newQuantity(part, ids)
		tried[ids.node(part)] = true
		if !slices.ContainsFunc(denominators, q.determines) {
			continue
		}
		own, rest := Const(1), Const(1)
		for _, f := range factors {
			if q.determines(f.Node) {
				own = f.times(own)
			} else {
				rest = f.times(rest)
			}
		}
		if patched := q.patch(own); patched != own {
			return Mul(patched, mend(rest))
		}
	}
	return n
}

// smallerThan reports whether a formula has fewer nodes than a limit, not counting its series.
func smallerThan(n *Node, limit int) bool {
	for queue := []*Node{n}; len(queue) > 0 && limit > 0; limit-- {
		queue = append(queue[1:], queue[0].written().Args...)
	}
	return limit > 0
}

// written returns a formula without the patches at its top.
func (n *Node) written() *Node {
	for n.Op == OpPatch {
		n = n.Args[2]
	}
	return n
}

// writtenNodes lists those of a small formula without its series, arguments before their users.
func (n *Node) writtenNodes() (list []*Node) {
	for _, arg := range n.written().Args {
		list = append(list, arg.writtenNodes()...)
	}
	return append(list, n)
}

// denominatorsOf lists the factors by which the sums and products at the top of a formula divide.
func denominatorsOf(n *Node) (all []*Node) {
	for _, f := range factorsOf(n, false) {
		switch {
		case f.Axes == 0:
		case f.divides:
			all = append(all, f.Node)
		case f.Op == OpPow && f.Args[1].Value < 0:
			all = append(all, f.Args[0])
		case f.Op == OpAdd, f.Op == OpSub:
			all = slices.Concat(all, denominatorsOf(f.Args[0]), denominatorsOf(f.Args[1]))
		}
	}
	return all
}

// A factor multiplies a product, or divides it.
type factor struct {
	*Node
	divides bool
}

func (f factor) times(product *Node) *Node {
	if f.divides {
		return Div(product, f.Node)
	}
	return Mul(product, f.Node)
}

func factorsOf(n *Node, divides bool) []factor {
	switch n.Op {
	case OpMul:
		return append(factorsOf(n.Args[0], divides), factorsOf(n.Args[1], divides)...)
	case OpDiv:
		return append(factorsOf(n.Args[0], divides), factorsOf(n.Args[1], !divides)...)
	case OpNeg:
		return append(factorsOf(n.Args[0], divides), factor{Node: Const(-1)})
	}
	return []factor{{n, divides}}
}

// A quantity is a part of a formula that is taken as its variable.
type quantity struct {
	node *Node
	ids  *compiler // which gives equal formulas one number
	// powers holds its own terms, and if it is a square root, then those of what stands under that.
	powers []terms
}

// terms are those of a sum: the coefficient of each, by its number.
type terms map[int32]float64

func newQuantity(n *Node, ids *compiler) quantity {
	q := quantity{node: n, ids: ids}
	q.powers = append(q.powers, q.addTerms(terms{}, 1, n))
	if n.Op == OpSqrt || n.Op == OpPow && n.Args[1].Is(0.5) {
		q.powers = append(q.powers, q.addTerms(terms{}, 1, n.Args[0]))
	}
	return q
}

func (q quantity) addTerms(sum terms, factor float64, n *Node) terms {
	switch {
	case n.Op == OpAdd:
		return q.addTerms(q.addTerms(sum, factor, n.Args[0]), factor, n.Args[1])
	case n.Op == OpSub:
		return q.addTerms(q.addTerms(sum, factor, n.Args[0]), -factor, n.Args[1])
	case n.Op == OpNeg:
		return q.addTerms(sum, -factor, n.Args[0])
	case n.Op == OpMul && n.Args[0].Axes == 0:
		return q.addTerms(sum, factor*n.Args[0].Value, n.Args[1])
	case n.Op == OpMul && n.Args[1].Axes == 0:
		return q.addTerms(sum, factor*n.Args[1].Value, n.Args[0])
	case n.Op == OpDiv && n.Args[1].Axes == 0:
		return q.addTerms(sum, factor/n.Args[1].Value, n.Args[0])
	}
	sum[q.ids.node(n)] += factor
	return sum
}

// multiple matches a formula against factor·q or factor·q². The power is 0 if it is neither.
func (q quantity) multiple(n *Node) (factor float64, power int) {
	own := q.addTerms(terms{}, 1, n)
	first := slices.Min(slices.Collect(maps.Keys(own)))
	for i, base := range q.powers {
		factor = own[first] / base[first]
		if maps.EqualFunc(own, base, func(a, b float64) bool { return math.Abs(a-factor*b) < cancelled*math.Abs(a) }) {
			return factor, i + 1
		}
	}
	return 0, 0
}

// determines reports whether a formula depends on nothing else.
func (q quantity) determines(n *Node) bool {
	if n.Axes&^q.node.Axes != 0 {
		return false
	}
	if _, power := q.multiple(n); n.Axes == 0 || power > 0 {
		return true
	}
	args := n.written().Args
	return len(args) > 0 && !slices.ContainsFunc(args, func(arg *Node) bool { return !q.determines(arg) })
}

// isolate returns a formula that the quantity determines, with x in its place and without its series.
func (q quantity) isolate(n *Node) *Node {
	if n.Axes == 0 {
		return n
	}
	if factor, power := q.multiple(n); power > 0 {
		return Mul(Const(factor), New(OpPow, Var(0), Const(float64(power))))
	}
	args := slices.Clone(n.written().Args)
	for i, arg := range args {
		args[i] = q.isolate(arg)
	}
	return n.written().with(args)
}

// valueAt returns that of a formula of x.
func valueAt(n *Node, x float64) float64 {
	switch n.Op {
	case OpConst:
		return n.Value
	case OpVar:
		return x
	}
	var args [3]float64
	for i, arg := range n.Args {
		args[i] = valueAt(arg, x)
	}
	return n.evaluate(args)
}

// zeros returns values of the quantity at which a denominator of a formula vanishes.
func (q quantity) zeros(n *Node) (zeros []float64) {
	for _, d := range denominatorsOf(n) {
		if !q.determines(d) {
			continue
		}
		d := q.isolate(d)
		candidates := []float64{0, 1, -1}
		for _, part := range d.writtenNodes() {
			if part.Axes != 0 {
				at0 := valueAt(part, 0)
				candidates = append(candidates, 0-at0/(valueAt(part, 1)-at0), -at0)
			}
		}
		for _, c := range candidates {
			const aside, rounding = 1e-3, 1e-10 // the first is a share of c, and the second of the value that far aside
			near := func(known float64) bool { return math.Abs(known-c) <= rounding*math.Abs(c) }
			if math.Abs(valueAt(d, c)) <= rounding*math.Abs(valueAt(d, c*(1+aside))) && !math.IsInf(c, 0) &&
				!slices.ContainsFunc(zeros, near) {
				zeros = append(zeros, c)
			}
		}
	}
	return zeros
}

// patch returns a formula that the quantity determines, with a series at each of its removable singularities.
func (q quantity) patch(n *Node) *Node {
	patched := n
	for _, centre := range q.zeros(n) {
		if s, radius, found := expand(q.isolate(n), centre); found {
			offset := Sub(q.node, Const(centre))
			patched = New(OpPatch, Mul(Const(seriesReach/radius), offset), q.horner(s, centre, radius), patched)
		}
	}
	return patched
}

// expand returns the Taylor series of a formula of x about a centre, with about the largest radius for which it holds.
func expand(n *Node, centre float64) (_ series, radius float64, found bool) {
	const (
		leastPower, mostPower = -120, 40 // of two, for the radius; a polynomial alone would allow any
		agreement             = 1e-12    // of the series with the formula, where that has its digits again
	)
	try := func(power int) (series, *expansion) {
		e := &expansion{centre: centre, radius: math.Ldexp(1, power), done: map[*Node]series{}}
		return e.of(n), e
	}
	lo, hi := leastPower, mostPower+1
	for hi-lo > 1 {
		middle := lo + (hi-lo)/2
		if _, e := try(middle); e.wide {
			hi = middle
		} else {
			lo = middle
		}
	}
	for power := lo; power > lo-mostPower; power-- {
		s, e := try(power)
		if e.wide || e.failed || s.order < 0 || len(s.terms) < leastTerms {
			break
		}
		if math.Abs(s.at(1)-valueAt(n, centre+e.radius)) <= agreement*s.variation(-1) {
			return s, e.radius, true
		}
	}
	return series{}, 0, false
}

// horner returns a series as a formula. An even one in a square root is written in its square, which is smooth.
func (q quantity) horner(s series, centre, radius float64) *Node {
	h, stride := Mul(Const(1/radius), Sub(q.node, Const(centre))), 1
	even := len(q.powers) > 1 && centre == 0
	for power := 1; power < s.known(); power += 2 {
		even = even && s.term(power) == 0
	}
	if even {
		h, stride = Mul(Const(1/(radius*radius)), q.node.Args[0]), 2
	}
	const negligible = 0x1p-60 // of all terms
	sum := Const(0)
	for power := (s.known() - 1) / stride * stride; power >= 0; power -= stride {
		if !sum.Is(0) || math.Abs(s.term(power)) > negligible*s.variation(-1) {
			sum = Add(Const(s.term(power)), Mul(h, sum))
		}
	}
	return sum
}
