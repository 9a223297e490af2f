package file

import (
	"cmp"
	"iter"
	"maps"
	"slices"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/problems/internal/statement"
)

func (r *reader) boundary(p *statement.Statement, table *value) {
	p.Boundary = map[statement.Side]statement.Condition{}
	for _, v := range table.entries() {
		r.conditions(p, v)
		on, where := v.get("on"), v.get("where")
		if on == nil && where == nil {
			continue
		}
		piece := statement.Piece{Where: r.onBoundary(where)}
		if on != nil {
			piece.On = statement.Side(cmp.Or(on.text, describeKind(on)))
		}
		if p.Pieces == nil {
			p.Pieces = map[statement.Side]statement.Piece{}
		}
		p.Pieces[statement.Side(v.name)] = piece
	}
}

const conditionForms = "{ dirichlet = ... }, { neumann = ... } or { robin = ..., value = ... }"

// conditions reads an entry of [boundary]. Each of its values is a plain one, or a table with one for some fields.
func (r *reader) conditions(p *statement.Statement, v *value) {
	if v.kind != unstable.Table {
		r.checkHome(v, v)
		r.fail(v, "expected %s, not %s", conditionForms, describeKind(v))
		return
	}
	r.checkKeys(v, "key", "dirichlet", "neumann", "robin", "value", "on", "where")
	side, data, usesData := statement.Side(v.name), v.get("value"), false
	kinds := map[string]string{} // by field; "" stands for the rest
	for _, kind := range v.items {
		if kind == data || kind.name == "on" || kind.name == "where" {
			continue
		}
		usesData = usesData || kind.name == "robin"
		for name, entry := range r.spread(p, kind, data) {
			if kinds[name] != "" {
				r.fail(v, "%s has two conditions, %s and %s; keep one",
					cmp.Or(name, "the side"), kinds[name], kind.name)
			}
			kinds[name] = kind.name
			setCondition(p, side, name, r.condition(v, kind.name, entry, r.entryFor(p, data, name)))
		}
	}
	switch {
	case len(kinds) == 0:
		r.fail(v, "the side has no condition; give %s", conditionForms)
	case data != nil && !usesData:
		r.fail(data, "value goes with robin only; write { %s = the value }", slices.Sorted(maps.Values(kinds))[0])
	}
}

// spread yields the fields that an entry names, each with its value.
// A plain one is for "", unless it is a Robin coefficient whose data name them.
func (r *reader) spread(p *statement.Statement, kind, data *value) iter.Seq2[string, *value] {
	return func(yield func(string, *value) bool) {
		named := kind
		if kind.kind != unstable.Table && kind.name == "robin" && data != nil {
			named = data
		}
		if named.kind != unstable.Table {
			yield("", kind)
			return
		}
		for _, entry := range named.items {
			if name := r.fieldName(p, entry); !yield(name, r.entryFor(p, kind, name)) {
				return
			}
		}
	}
}

// entryFor returns a plain value itself, or else its entry for a field, if it has one.
func (r *reader) entryFor(p *statement.Statement, v *value, name string) *value {
	if v == nil || v.kind != unstable.Table {
		return v
	}
	for _, entry := range v.items {
		if r.fieldName(p, entry) == name {
			return entry
		}
	}
	return nil
}

func (r *reader) condition(side *value, kind string, v, data *value) statement.Condition {
	switch {
	case kind == "neumann":
		return statement.Condition{Kind: statement.KindNeumann, Value: r.onBoundary(v)}
	case kind == "dirichlet":
		return statement.Condition{Kind: statement.KindDirichlet, Value: r.onBoundary(v)}
	case data == nil:
		r.fail(side, "robin needs a value too: { robin = h, value = g } means a du/dn + h*u = g")
	}
	return statement.Condition{Kind: statement.KindRobin, Robin: r.onBoundary(v), Value: r.onBoundary(data)}
}

func setCondition(p *statement.Statement, side statement.Side, field string, c statement.Condition) {
	if field == "" || p.Equations == nil {
		p.Boundary[side] = c
		return
	}
	if p.Conditions == nil {
		p.Conditions = map[statement.Side]map[string]statement.Condition{}
	}
	if p.Conditions[side] == nil {
		p.Conditions[side] = map[string]statement.Condition{}
	}
	p.Conditions[side][field] = c
}
