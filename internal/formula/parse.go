package formula

import (
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/conf"
	"github.com/expr-lang/expr/parser"
)

// Limits on a formula.
const (
	MaxLength  = 50_000 // characters
	MaxNesting = 200    // levels of parentheses
)

// Parse reads a formula. An error from scope.Value is returned as it is.
//
// The parser of expr supplies the grammar. It is shown each name and number as
// a placeholder, so that its keywords, built-ins and integer types, which are
// no part of our language, never come into play.
func Parse(text string, scope Scope) (*Node, error) { return scalar(ParseAny(text, scope)) }

// ParseAny is Parse for a formula that may be a vector.
func ParseAny(text string, scope Scope) (*Node, error) {
	if n := utf8.RuneCountInString(text); n > MaxLength {
		return nil, fmt.Errorf("the formula has %d characters, and the limit is %d", n, MaxLength)
	}
	tokens, err := tokenize(text)
	if err != nil {
		return nil, err
	}
	if err := checkSyntax(tokens); err != nil {
		return nil, err
	}
	c := converter{scope: scope, tokens: tokens, done: map[ast.Node]*Node{}}
	words := make([]string, len(tokens))
	for i, t := range tokens {
		words[i] = t.text
		switch {
		case t.kind != symbol:
			words[i] = "v" + strconv.Itoa(i)
		case t.is("!"): // expr's own binds more loosely than a product, so it borrows the plus sign
			words[i] = "+"
		case t.is("+") && (i == 0 || !endsOperand(tokens[i-1])):
			words[i] = ""
		}
	}
	tree, err := parser.ParseWithConfig(strings.Join(words, " "), new(conf.Config))
	if err != nil { // The syntax is sound, which leaves the parser's limit on recursion.
		return nil, errors.New("the formula is nested too deeply")
	}
	return c.convert(tree.Node)
}

// converter turns the tree of expr into ours.
type converter struct {
	scope  Scope
	tokens []token
	done   map[ast.Node]*Node // In a < b < c both comparisons share b.
}

var binaryOps = map[string]Op{
	"+": OpAdd, "-": OpSub, "*": OpMul, "/": OpDiv, "^": OpPow, "**": OpPow, "&&": OpAnd, "||": OpOr,
	"<": OpLess, ">": OpLess, "<=": OpLessEqual, ">=": OpLessEqual, "==": OpEqual, "!=": OpNotEqual,
}

func (c *converter) convert(tree ast.Node) (n *Node, err error) {
	n = c.done[tree]
	if n == nil {
		n, err = c.node(tree)
		c.done[tree] = n
	}
	if m, ok := errors.AsType[*Misuse](err); ok && m.place == "" {
		m.place = c.spelling(tree)
	}
	return n, err
}

// index returns the number of the token that an identifier stands for.
func index(identifier ast.Node) int {
	i, _ := strconv.Atoi(identifier.String()[1:]) // The converter wrote it.
	return i
}

func (c *converter) token(identifier ast.Node) token { return c.tokens[index(identifier)] }

func (c *converter) node(tree ast.Node) (*Node, error) {
	switch tree := tree.(type) {
	case nil:
		return Const(0), nil
	case *ast.IdentifierNode:
		t := c.token(tree)
		if t.kind == number {
			return Const(t.value), nil
		}
		return c.scope.variable(t.text)
	case *ast.UnaryNode:
		if tree.Operator == "+" {
			return c.build(OpEqual, tree.Node, nil)
		}
		return c.build(OpNeg, tree.Node)
	case *ast.BinaryNode:
		if tree.Operator[0] == '>' {
			return c.build(binaryOps[tree.Operator], tree.Right, tree.Left)
		}
		return c.build(binaryOps[tree.Operator], tree.Left, tree.Right)
	case *ast.ConditionalNode:
		return c.build(OpSelect, tree.Cond, tree.Exp1, tree.Exp2)
	case *ast.ArrayNode:
		return c.build(OpVector, tree.Nodes...)
	case *ast.CallNode:
		callee := c.token(tree.Callee).text
		if call := c.scope.Calls[callee]; call != nil && !slices.Contains(c.scope.Parameters, callee) {
			return call(c.arguments(tree.Arguments))
		}
		op, err := c.scope.function(callee, len(tree.Arguments))
		if err != nil {
			return nil, err
		}
		return c.build(op, tree.Arguments...)
	}
	return nil, errors.New("this is not an arithmetic formula")
}

// An Argument is one of a call that the scope defines, which decides how it is read.
type Argument struct {
	// Name is set if the argument is nothing but a name.
	Name string
	tree ast.Node
	from *converter
}

// Formula reads the argument where it stands.
func (a Argument) Formula() (*Node, error) { return scalar(a.Any()) }

// Any is Formula for an argument that may be a vector.
func (a Argument) Any() (*Node, error) { return a.from.convert(a.tree) }

// In reads the argument in another scope.
func (a Argument) In(scope Scope) (*Node, error) {
	return scalar((&converter{scope: scope, tokens: a.from.tokens, done: map[ast.Node]*Node{}}).convert(a.tree))
}

// Callee returns the name of the function, if the argument is nothing but a call of one.
func (a Argument) Callee() string {
	if call, ok := a.tree.(*ast.CallNode); ok {
		return a.from.arguments([]ast.Node{call.Callee})[0].Name
	}
	return ""
}

// Arguments returns those of an argument that has a [Argument.Callee].
func (a Argument) Arguments() []Argument { return a.from.arguments(a.tree.(*ast.CallNode).Arguments) }

func (c *converter) arguments(trees []ast.Node) []Argument {
	args := make([]Argument, len(trees))
	for i, tree := range trees {
		args[i] = Argument{tree: tree, from: c}
		if _, ok := tree.(*ast.IdentifierNode); ok && c.token(tree).kind == name {
			args[i].Name = c.token(tree).text
		}
	}
	return args
}

func (c *converter) build(op Op, trees ...ast.Node) (*Node, error) {
	args := make([]*Node, len(trees))
	for i, tree := range trees {
		var err error
		args[i], err = c.convert(tree)
		if err != nil {
			return nil, err
		}
	}
	if op == OpVector || slices.ContainsFunc(args, (*Node).IsVector) {
		return onVectors(op, args)
	}
	for (op == OpMin || op == OpMax) && len(args) > 2 { // in pairs, which keeps the tree shallow
		args = append(args[2:], New(op, args[0], args[1]))
	}
	return mend(New(op, args...)), nil
}
