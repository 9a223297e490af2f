package field

import "github.com/vpinn/vpinn/internal/formula"

// MarkGuards returns formulas with [formula.Node.Guard] set where it seems to hold in a box, as in asin(min(1, g))
// with a g that only touches 1. Interval arithmetic cannot show that such a kink is none, however small the
// boxes along it are. A true kink that is taken for a guard keeps its values, and only is not followed by the cells.
func MarkGuards(formulas []*formula.Node, b Box) []*formula.Node {
	const (
		rounding     = 1e-14 // of the terms
		mostSearches = 32    // since each may take some milliseconds
	)
	searches, guards := 0, map[string]bool{}
	onlyTouches := func(g *formula.Node) bool {
		slack := formula.Mul(formula.Const(rounding), formula.Magnitude(g))
		found, ruledOut := seekNegative(g, formula.Add(g, slack), b)
		return !found && !ruledOut
	}
	return formula.Rewrite(formulas, func(old, n *formula.Node) *formula.Node {
		_, planar := n.Axes.Single()
		bounds := (n.Op == formula.OpMin || n.Op == formula.OpMax) && (n.Args[0].Axes == 0 || n.Args[1].Axes == 0)
		if !bounds && n.Op != formula.OpAbs || planar || n.Axes&formula.Inputs != 0 || searches == mostSearches {
			return n
		}
		key := formula.Key(old)
		if _, known := guards[key]; !known {
			g := critical(old)
			guards[key], searches = onlyTouches(g) || onlyTouches(formula.Neg(g)), searches+1
		}
		if guards[key] {
			return n.AsGuard()
		}
		return n
	})
}
