package formula

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/expr-lang/expr/ast"
)

// Vector returns one with these components. It can only be taken apart again, or stand for a name.
func Vector(components ...*Node) *Node { return &Node{Op: OpVector, Axes: Inputs, Args: components} }

// IsVector reports whether n is one.
func (n *Node) IsVector() bool { return n.Op == OpVector }

const vectorAsNumber = "this is a vector, where a number belongs; " +
	"take one component, as in dx(u), or write dot(a, b) or div(a)"

// scalar refuses a vector.
func scalar(n *Node, err error) (*Node, error) {
	if err == nil && n.IsVector() {
		return nil, Misusef(vectorAsNumber + "; to group terms, use round brackets")
	}
	return n, err
}

// onVectors applies an operation to each component, where that has its usual meaning.
func onVectors(op Op, args []*Node) (*Node, error) {
	var shape []byte
	size := 0
	for _, arg := range args {
		if !arg.IsVector() {
			shape = append(shape, 'n')
			continue
		}
		shape = append(shape, 'v')
		if size != 0 && size != len(arg.Args) {
			return nil, Misusef("these vectors have %d and %d components", size, len(arg.Args))
		}
		size = len(arg.Args)
	}
	allowed := map[Op][]string{OpAdd: {"vv"}, OpSub: {"vv"}, OpNeg: {"v"}, OpMul: {"nv", "vn"}, OpDiv: {"vn"},
		OpSelect: {"nvv"}}
	switch {
	case op == OpVector && size == 0 && len(args) <= MaxAxes:
		return Vector(args...), nil
	case op == OpVector:
		return nil, Misusef("a vector has a number for each axis; write a matrix times a vector by its rows")
	case op == OpMul && string(shape) == "vv", op == OpPow:
		return nil, Misusef(
			"vectors cannot be multiplied or raised to a power; write dot(a, " +
				"b), or dot(a, a) for the square of a length")
	case !slices.Contains(allowed[op], string(shape)):
		return nil, Misusef(vectorAsNumber)
	}
	components := make([]*Node, size)
	for i := range components {
		picked := slices.Clone(args)
		for k, arg := range args {
			if arg.IsVector() {
				picked[k] = arg.Args[i]
			}
		}
		components[i] = New(op, picked...)
	}
	return Vector(components...), nil
}

// A Misuse is an error that the reader completes with the part of the formula in which it arose.
type Misuse struct{ place, message string }

// Misusef returns one.
func Misusef(format string, args ...any) error { return &Misuse{message: fmt.Sprintf(format, args...)} }

func (m *Misuse) Error() string {
	if m.place == "" {
		return m.message
	}
	return fmt.Sprintf("at %q: %s", Shorten(m.place), m.message)
}

// span is the first and the last token of the identifiers that it has visited.
type span struct{ first, last int }

func (s *span) Visit(node *ast.Node) {
	if _, ok := (*node).(*ast.IdentifierNode); ok {
		s.first, s.last = min(s.first, index(*node)), max(s.last, index(*node))
	}
}

// spelling returns the text of a part of the formula, with the brackets that it opens or closes.
func (c *converter) spelling(tree ast.Node) string {
	s := span{first: len(c.tokens)}
	ast.Walk(&tree, &s)
	depth := func(t token) int { return strings.Count("([", t.text) - strings.Count(")]", t.text) }
	open, least := 0, 0
	for _, t := range c.tokens[s.first : s.last+1] {
		open += depth(t)
		least = min(least, open)
	}
	for open -= least; open > 0; open += depth(c.tokens[s.last]) {
		s.last++
	}
	for ; least < 0; least += depth(c.tokens[s.first]) {
		s.first--
	}
	var text strings.Builder
	for _, t := range c.tokens[s.first : s.last+1] {
		text.WriteString(cmp.Or(map[string]string{"+": " + ", "-": " - ", ",": ", "}[t.text], t.text))
	}
	return text.String()
}
