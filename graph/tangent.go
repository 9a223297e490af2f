package graph

import (
	"fmt"
	"slices"
)

// tangentPass is forward mode. It returns a replay that turns each node that
// depends on the spatial inputs into its jet with that many directions, by the
// node's tangent rule. In the new graph the spatial inputs are jets themselves.
func tangentPass(directions int, spatial ...*node) *replay {
	r := newReplay()
	varying := map[*node]bool{}
	r.rewrite = func(n *node) *node {
		if n.Op() == nil {
			varying[n] = slices.Contains(spatial, n)
			return nil
		}
		in := children(n)
		jets := r.copyAll(in)
		if !slices.ContainsFunc(in, func(c *node) bool { return varying[c] }) {
			return nil
		}
		varying[n] = true
		t, ok := ruleOf(n).(tangential)
		if !ok {
			panic(fmt.Sprintf("graph: %v has no tangent rule", n.Op()))
		}
		return t.tangent(jets, directions)
	}
	return r
}
