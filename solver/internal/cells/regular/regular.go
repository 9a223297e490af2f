package regular

import (
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

// Regularised returns a formula that is continued from where its bounds have the clearance θ.
func Regularised(n *formula.Node, bounds []Bound, theta float64) *formula.Node {
	if len(bounds) == 0 {
		return n
	}
	places := map[string]int{}
	for i, b := range bounds {
		places[formula.Key(b.Part)] = i
	}
	// Each pole's g becomes an input of its own, beyond those of the fields, so that F can be differentiated by it.
	parts := make([]*formula.Node, len(bounds))
	n = formula.Rewrite([]*formula.Node{withoutTangents(n)}, func(old, m *formula.Node) *formula.Node {
		if old.Axes&formula.Inputs == 0 {
			return m
		}
		if i, found := places[formula.Key(old)]; found && bounds[i].Pole {
			parts[i] = m
			return formula.Input(form.Inputs + i)
		}
		if p, isRoot := rootPower(old); isRoot && m.Op == old.Op {
			if i, found := places[formula.Key(old.Args[0])]; found && !bounds[i].Pole {
				return root(m.Args[0], p, formula.Mul(formula.Const(theta), bounds[i].AtGuess))
			}
		}
		return m
	})[0]
	held := make([]*formula.Node, len(bounds)) // each G
	var restore func(input int) *formula.Node
	hold := func(i int) *formula.Node {
		if held[i] == nil {
			g, g0 := parts[i].Substitute(restore), bounds[i].AtGuess
			within := formula.New(formula.OpLess, formula.Div(g, g0), formula.Const(theta))
			held[i] = formula.New(formula.OpSelect, within, formula.Mul(formula.Const(theta), g0), g)
		}
		return held[i]
	}
	restore = func(input int) *formula.Node {
		if input < form.Inputs {
			return nil
		}
		return hold(input - form.Inputs)
	}
	sum := n
	for i, g := range parts {
		if g != nil {
			beyond := formula.Sub(g, formula.Input(form.Inputs+i))
			sum = formula.Add(sum, formula.New(formula.OpChain, beyond, n.Partial(form.Inputs+i)))
		}
	}
	return sum.Substitute(restore)
}

// root returns g^p, which is linear below least and zero for a negative g.
func root(g *formula.Node, p float64, least *formula.Node) *formula.Node {
	zero := formula.Const(0)
	power := formula.Mul(g, formula.New(formula.OpPow, formula.New(formula.OpMax, g, least), formula.Const(p-1)))
	return formula.New(formula.OpSelect, formula.New(formula.OpLess, zero, g), power, zero)
}
