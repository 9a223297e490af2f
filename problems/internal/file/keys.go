package file

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/problems/internal/statement"
)

var tableNames = []string{"parameters", "domain", "shapes", "tables", "definitions", "equation", "boundary", "initial",
	"exact", "outputs", "solver"}

// tableKeys lists the keys of the tables that have a fixed set of them.
var tableKeys = map[string][]string{
	"domain":   {"x", "y", "z", "t", "inside", "periodic", "symmetry"},
	"equation": {"diffusion", "advection", "reaction", "source", "capacity", "point_sources"},
	"boundary": {"all", "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"},
}

// checkTables refuses tables and keys that a problem file does not have.
func (r *reader) checkTables(root *value) {
	r.checkKeys(root, "table", tableNames...)
	for _, table := range root.items {
		switch {
		case table.kind != unstable.Table:
			r.fail(table, "expected a table: a line [%s], and its keys on the lines below", table.name)
		case table.name == "domain":
			r.checkKeys(table, "key", tableKeys[table.name]...)
		}
	}
}

// checkKeys refuses the first entry of table that is not known. kind is what messages call an entry.
func (r *reader) checkKeys(table *value, kind string, known ...string) {
	i := slices.IndexFunc(table.items, func(v *value) bool { return !slices.Contains(known, v.name) })
	if i < 0 {
		return
	}
	v := table.items[i]
	place := &value{key: table.key, line: v.line}
	if ours := statement.Synonyms[v.name]; slices.Contains(known, ours) {
		r.fail(place, "unknown %s %q; did you mean %q?", kind, v.name, ours)
	}
	r.checkHome(place, v)
	if table.key == "" && v.kind != unstable.Table {
		r.fail(v, "this key is outside any table; put it under a header such as [parameters] or [solver]")
	}
	r.fail(place, "%s", statement.Unknown(kind, v.name, known))
}

// checkHome refuses an entry that is a key of another table.
func (r *reader) checkHome(place, v *value) {
	for _, home := range tableNames {
		if slices.Contains(tableKeys[home], v.name) && !strings.HasPrefix(v.key, home+".") {
			r.fail(place, "the key %q belongs under [%s]", v.name, home)
		}
	}
}
