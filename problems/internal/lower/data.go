package lower

import (
	"cmp"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
)

// A dictionary translates between the fields of a statement and the formulas that stand for them in a law.
//
// A Go function has no formula, so a node of its own stands for it. Such a node only ever multiplies one input
// of a linear law or is added to it, and so it comes out of differentiation as itself or as its negative.
type dictionary struct {
	nodes  map[field.Field]*formula.Node
	fields map[*formula.Node]field.Field
	byKey  map[string]field.Field
}

func newDictionary() dictionary {
	return dictionary{map[field.Field]*formula.Node{}, map[*formula.Node]field.Field{}, map[string]field.Field{}}
}

// node returns the formula that stands for a field.
func (d dictionary) node(f field.Field) *formula.Node {
	if d.nodes[f] == nil {
		n := cmp.Or(f.Node(), formula.Var(0))
		d.nodes[f], d.fields[n] = n, f
	}
	return d.nodes[f]
}

// known returns the field of the statement, or the negative of one, for which a formula stands.
func (d dictionary) known(n *formula.Node) (f field.Field, found bool) {
	if f, found := d.fields[n]; found || n.Op != formula.OpNeg {
		return f, found
	}
	f, found = d.fields[n.Args[0]]
	return f.Negated(), found
}

// field undoes node. Any other formula becomes a new field with a text.
func (d dictionary) field(n *formula.Node, text string) field.Field {
	if f, found := d.known(n); found {
		return f
	}
	return field.Formula(n, text)
}

// shared is field, but returns one field for all new formulas that are equal.
func (d dictionary) shared(n *formula.Node, text string) field.Field {
	if f, found := d.known(n); found {
		return f
	}
	key := formula.Key(n)
	if !d.byKey[key].Given() {
		d.byKey[key] = field.Formula(n, text)
	}
	return d.byKey[key]
}
