package file

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/pelletier/go-toml/v2/unstable"

	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/internal/files/textfile"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// Limits on the tables of a problem.
const (
	maxTables    = 100
	MaxTableSize = 32 << 20 // bytes of all files
)

// readTables reads the [tables] table.
func (r *reader) readTables(table *value) map[string]statement.Table {
	if len(table.entries()) > maxTables {
		r.fail(table, "there are %d tables, and the limit is %d", len(table.items), maxTables)
	}
	if r.err != nil || table == nil {
		return nil
	}
	tables := map[string]statement.Table{}
	for _, v := range table.entries() {
		name := r.declare(v, "table")
		tables[name] = r.table(v, name)
		r.scope.Calls[name] = tables[name].Call(name)
	}
	return tables
}

func (r *reader) table(v *value, name string) statement.Table {
	file, list := v.get("file"), v.get("points")
	if v.kind == unstable.Table {
		r.checkKeys(v, "key", "points", "file", "interpolation")
	}
	var rows [][]float64
	switch {
	case (file == nil) == (list == nil):
		r.fail(v, `expected either { points = [[300, 15], [600, 20]] } or { file = "data.csv" }`)
	case file != nil:
		rows = r.rows(file, name)
	default:
		for _, item := range asList(list) {
			rows = append(rows, r.numbers(item))
		}
	}
	if len(rows) == 0 {
		r.fail(v, "the table has no points")
	}
	if r.err != nil {
		return statement.Table{}
	}
	t, err := statement.TableOf(rows)
	if err != nil {
		r.fail(v, "%v", err)
	}
	if how := v.get("interpolation"); how != nil {
		t.Nearest = how.text == "nearest"
		if !t.Nearest && how.text != "linear" {
			r.fail(how, "%s", statement.Unknown("interpolation", how.text, []string{"linear", "nearest"}))
		}
	}
	return t
}

// rows reads a table's file, and keeps its text.
func (r *reader) rows(file *value, name string) [][]float64 {
	if r.err != nil {
		return nil
	}
	data, err := r.source.Open(file.text)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	r.bytes += len(data)
	if r.bytes > MaxTableSize {
		err = errors.New("the tables' files are larger than 32 MiB, the limit")
	}
	if err != nil {
		r.fail(file, "cannot read %q, which is looked for beside the problem file: %v", file.text, err)
		return nil
	}
	r.files[file.text] = textfile.Decode(data)
	rows, err := points.ReadTable(strings.NewReader(r.files[file.text]), statement.MaxTableValues)
	if err == nil && !r.source.Kept {
		err = points.CheckTable(strings.NewReader(r.files[file.text]), name)
	}
	if err != nil {
		r.fail(file, "%s: %v", file.text, err)
	}
	return rows
}
