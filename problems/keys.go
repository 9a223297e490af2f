package problems

import (
	"slices"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"
)

var tableNames = []string{"parameters", "domain", "shapes", "tables", "definitions", "equation", "boundary", "initial", "exact", "outputs", "solver"}

// tableKeys lists the keys of the tables that have a fixed set of them.
var tableKeys = map[string][]string{
	"domain":   {"x", "y", "z", "t", "inside", "periodic", "symmetry"},
	"equation": {"diffusion", "advection", "reaction", "source", "capacity", "point_sources"},
	"boundary": {"all", "xmin", "xmax", "ymin", "ymax", "zmin", "zmax"},
}

// synonyms maps words that are right in the field, but far from ours in spelling, to our keys.
var synonyms = map[string]string{
	"a": "diffusion", "conductivity": "diffusion", "diffusivity": "diffusion",
	"b": "advection", "velocity": "advection", "convection": "advection",
	"c": "reaction", "f": "source", "rhs": "source", "forcing": "source",
	"left": "xmin", "right": "xmax", "bottom": "ymin", "top": "ymax", "flux": "neumann",
	"params": "parameters", "constants": "parameters", "pde": "equation", "bc": "boundary", "boundaries": "boundary",
	"time": "t", "ic": "initial", "m": "capacity", "centre": "center", "r": "radius", "vertices": "polygon", "geometry": "shapes",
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
	if ours := synonyms[v.name]; slices.Contains(known, ours) {
		r.fail(place, "unknown %s %q; did you mean %q?", kind, v.name, ours)
	}
	r.checkHome(place, v)
	if table.key == "" && v.kind != unstable.Table {
		r.fail(v, "this key is outside any table; put it under a header such as [parameters] or [solver]")
	}
	r.fail(place, "%s", unknown(kind, v.name, known))
}

// checkHome refuses an entry that is a key of another table.
func (r *reader) checkHome(place, v *value) {
	for _, home := range tableNames {
		if slices.Contains(tableKeys[home], v.name) && !strings.HasPrefix(v.key, home+".") {
			r.fail(place, "the key %q belongs under [%s]", v.name, home)
		}
	}
}
