package field

import (
	"math"

	"github.com/vpinn/vpinn/internal/formula"
)

// A clue says that a feature may sit at each minimum of a formula.
type clue struct {
	objective *formula.Node
	shape     shape
}

// A shape says how a feature depends on the objective g of its clue.
type shape int

const (
	peak   shape = iota // like exp(−g)
	front               // like 1/(1 + exp(±g)), where g reaches 0
	slope               // like atan(g)
	pole                // like 1/g
	island              // like g < 0
)

// rim gives, for the value of g at a minimum, the value at which the feature
// has changed by order one. It is NaN if there is no feature.
func (s shape) rim(least float64) float64 {
	switch {
	case s == peak && math.Abs(least) < 700, s == front && least < 1:
		return least + 1
	case s == slope:
		return least + max(1, least)
	case s == pole && least > 0:
		return 2 * least
	case s == island && least < 0:
		return 0
	}
	return math.NaN()
}

// clues returns the places to look for the features that the operation of n can make.
func clues(n *formula.Node) []clue {
	if len(n.Args) == 0 {
		return nil
	}
	a, b := n.Args[0], n.Args[len(n.Args)-1]
	abs := func(g *formula.Node) *formula.Node { return formula.New(formula.OpAbs, g) }
	switch n.Op {
	case formula.OpExp: // a peak, or the front of a logistic function
		return []clue{{formula.Neg(a), peak}, {abs(a), front}}
	case formula.OpCosh, formula.OpSinh:
		return []clue{{formula.Neg(abs(a)), peak}, {abs(a), peak}}
	case formula.OpTanh, formula.OpErf:
		return []clue{{abs(a), peak}}
	case formula.OpAtan:
		return []clue{{abs(a), slope}}
	case formula.OpDiv, formula.OpSqrt, formula.OpLog:
		if !isLogistic(b) {
			return []clue{{abs(b), pole}}
		}
	case formula.OpAtan2:
		return []clue{{formula.Add(abs(a), abs(b)), pole}}
	case formula.OpPow:
		if b.Op != formula.OpConst || math.Abs(b.Value) > 16 {
			return []clue{{formula.Neg(formula.Mul(b, formula.New(formula.OpLog, abs(a)))), peak}}
		}
		if critical(n) != nil {
			return []clue{{abs(a), pole}}
		}
	}
	return islands(switches(n)...)
}

// switches returns the formulas whose sign chooses a branch of n along something other than a plane of the grid.
func switches(n *formula.Node) (list []*formula.Node) {
	if n.Op == formula.OpLess || n.Op == formula.OpLessEqual || n.Op == formula.OpMin || n.Op == formula.OpMax {
		for _, g := range factors(critical(n)) {
			if _, planar := g.Axes.Single(); !planar {
				list = append(list, g)
			}
		}
	}
	return list
}

// islands looks for a small region, such as a disc, in which each g has one sign.
func islands(gs ...*formula.Node) (list []clue) {
	for _, g := range gs {
		list = append(list, clue{g, island}, clue{formula.Neg(g), island})
	}
	return list
}

// bands looks between each two switches of a formula, where their product has one sign.
func bands(root *formula.Node) (list []clue) {
	const neighbours = 6 // switches further apart in the formula are not paired
	var all []*formula.Node
	for _, n := range root.Nodes() {
		all = append(all, switches(n)...)
	}
	for i, g := range all {
		for _, h := range all[max(0, i-neighbours):i] {
			list = append(list, islands(formula.Mul(g, h))...)
		}
	}
	return list
}

// isLogistic reports whether g is c + exp(u) with c > 0, whose front the exp reveals.
func isLogistic(g *formula.Node) bool {
	return g.Op == formula.OpAdd &&
		(g.Args[0].Value > 0 && g.Args[1].Op == formula.OpExp || g.Args[1].Value > 0 && g.Args[0].Op == formula.OpExp)
}
