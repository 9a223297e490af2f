package formula

import (
	"errors"
	"fmt"
)

// A group is the formula itself or a pair of parentheses in it.
type group struct {
	list      bool // it holds the arguments of a function, or the components of a vector
	square    bool // its brackets are
	questions int  // the ? that still wait for their :
}

// checkSyntax refuses every sequence of tokens that is not a formula, in words
// that say what to write instead.
func checkSyntax(tokens []token) error {
	if len(tokens) == 0 {
		return errors.New("the formula is empty")
	}
	groups := []group{{}}
	previous := token{kind: symbol}
	for _, t := range tokens {
		if err := checkNeighbours(previous, t); err != nil {
			return err
		}
		g := &groups[len(groups)-1]
		switch {
		case t.is("(") || t.is("["):
			if len(groups) > MaxNesting {
				return fmt.Errorf("parentheses are nested more than %d deep", MaxNesting)
			}
			groups = append(groups, group{list: previous.kind == name || t.is("["), square: t.is("[")})
		case t.is("?"):
			g.questions++
		case t.is(":"):
			g.questions--
			if g.questions < 0 {
				return errors.New(`a ":" has no "?"; write condition ? a : b`)
			}
		case t.is(",") && !g.list:
			return errors.New(
				"a comma can only separate the arguments of a function; write decimals with a point, as in 0.5")
		case (t.is(",") || t.is(")") || t.is("]")) && g.questions > 0:
			return errNoColon
		case t.is("]") && !g.square, t.is(")") && g.square:
			return errors.New(`the brackets do not match; "[" and "]" make a vector, and round brackets do the rest`)
		case t.is(")") || t.is("]"):
			groups = groups[:len(groups)-1]
			if len(groups) == 0 {
				return errors.New(`a ")" has no "("`)
			}
		}
		previous = t
	}
	switch {
	case !endsOperand(previous):
		return fmt.Errorf("a value is missing after the final %q", previous.text)
	case groups[len(groups)-1].square:
		return errors.New(`a "[" is never closed`)
	case len(groups) > 1:
		return errors.New(`a "(" is never closed`)
	case groups[0].questions > 0:
		return errNoColon
	}
	return nil
}

var errNoColon = errors.New(`a "?" has no ":"; write condition ? a : b`)

func endsOperand(t token) bool { return t.kind != symbol || t.is(")") || t.is("]") }

func checkNeighbours(a, b token) error {
	startsOperand := b.kind != symbol || b.is("(") || b.is("[")
	left, right := Shorten(a.text), Shorten(b.text)
	switch {
	case !endsOperand(a):
		if startsOperand || b.is("-") || b.is("+") || b.is("!") {
			return nil
		}
		return fmt.Errorf("a value is missing before %q", right)
	case b.is("!"):
		return errors.New(`"!" goes before what it negates, as in !hole; there is no factorial`)
	case b.is("["):
		return errors.New(
			"square brackets make a vector, as in [a, b], which cannot be indexed; elsewhere use round brackets")
	case !startsOperand, a.kind == name && b.is("("):
		return nil
	case isFunction(a.text):
		return fmt.Errorf("%s needs parentheses; write %s(%s)", left, left, right)
	case a.text == "not":
		return errors.New(`write ! for "not"`)
	case b.text == "and":
		return errors.New(`write && for "and"`)
	case b.text == "or":
		return errors.New(`write || for "or"`)
	case a.text == "if" || b.text == "if":
		return errors.New(`write condition ? a : b for "if"`)
	case a.kind == number && b.kind == number:
		return fmt.Errorf("an operator is missing between %s and %s", left, right)
	}
	return fmt.Errorf("an operator is missing between %q and %q; for a product write %s*%s", left, right, left, right)
}
