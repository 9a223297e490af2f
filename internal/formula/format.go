package formula

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"
)

// How tightly operations bind, from the loosest.
const (
	choosing = iota
	comparing
	adding
	multiplying
	raising
	whole
)

var infixes = map[Op]struct {
	text    string
	binding int
}{
	OpAdd: {" + ", adding}, OpSub: {" - ", adding}, OpMul: {"*", multiplying}, OpChain: {"*", multiplying},
	OpDiv: {"/", multiplying}, OpPow: {"^", raising},
	OpLess: {" < ", comparing}, OpLessEqual: {" <= ", comparing}, OpWithin: {" <= ", comparing},
	OpEqual: {" == ", comparing}, OpNotEqual: {" != ", comparing},
	OpAnd: {" && ", choosing}, OpOr: {" || ", choosing},
}

// A printer stops at its limit, since a formula that shares its parts can be exponentially long.
type printer struct {
	strings.Builder
	name func(*Node) string
}

const mostPrinted = 600 // bytes

// Format writes a formula for people. name gives that of an input, a function's call or any other node, or "".
func (n *Node) Format(name func(*Node) string) string {
	p := printer{name: name}
	p.print(n, choosing)
	if p.Len() > mostPrinted {
		return strings.ToValidUTF8(p.String()[:mostPrinted], "") + "…"
	}
	return p.String()
}

// print writes n, in parentheses unless it binds at least that tightly.
func (p *printer) print(n *Node, binding int) {
	if p.Len() > mostPrinted {
		return
	}
	group := func(own int, parts ...any) {
		if own < binding {
			parts = slices.Concat([]any{"("}, parts, []any{")"})
		}
		for i := 0; i < len(parts); i++ {
			if arg, ok := parts[i].(*Node); ok {
				p.print(arg, parts[i+1].(int))
				i++
			} else {
				p.WriteString(parts[i].(string))
			}
		}
	}
	infix, isInfix := infixes[n.Op]
	axis, _ := n.Axes.Single()
	switch name := p.name(n); {
	case name != "" && n.Op != OpCall:
		p.WriteString(name)
	case n.Op == OpConst && n.Value < 0:
		group(adding, fmt.Sprintf("%.7g", n.Value))
	case n.Op == OpConst:
		fmt.Fprintf(p, "%.7g", math.Abs(n.Value)) // which may be −0
	case n.Op == OpVar:
		p.WriteString(AxisNames[axis])
	case n.Op == OpPatch:
		p.print(n.Args[2], binding)
	case n.Op == OpNeg:
		group(adding, "-", n.Args[0], multiplying)
	case n.Op == OpSelect:
		group(choosing, n.Args[0], comparing, " ? ", n.Args[1], comparing, " : ", n.Args[2], choosing)
	case n.Op == OpAdd && n.Args[1].Op == OpNeg:
		group(adding, n.Args[0], adding, " - ", n.Args[1].Args[0], multiplying)
	case n.Op == OpAdd || n.Op == OpMul || n.Op == OpChain:
		group(infix.binding, n.Args[0], infix.binding, infix.text, n.Args[1], infix.binding)
	case n.Op == OpSub || n.Op == OpDiv:
		group(infix.binding, n.Args[0], infix.binding, infix.text, n.Args[1], infix.binding+1)
	case isInfix:
		group(infix.binding, n.Args[0], infix.binding+1, infix.text, n.Args[1], infix.binding+1)
	default:
		for text, op := range functions {
			if op == n.Op {
				name = text
			}
		}
		parts := []any{cmp.Or(name, "table") + "("}
		for _, arg := range n.Args {
			parts = append(parts, arg, choosing, ", ")
		}
		group(whole, append(parts[:len(parts)-1], ")")...)
	}
}
