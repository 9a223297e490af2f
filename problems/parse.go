package problems

import (
	"maps"
	"path/filepath"
	"strings"

	"github.com/vpinn/vpinn/problems/internal/check"
	"github.com/vpinn/vpinn/problems/internal/file"
	"github.com/vpinn/vpinn/problems/internal/lower"
)

// Parse reads a problem file. Messages call it name, and the problem's Name is
// the last element of name without ".toml". The entries of set replace
// parameters of the file, and may be formulas. The files of tables are looked for beside name.
//
// Parse checks syntax and structure. The checks that evaluate formulas over the
// domain are left to [Problem.Validate].
func Parse(name string, data []byte, set map[string]string) (*Problem, error) {
	return parse(name, data, set, file.Source{Open: func(path string) ([]byte, error) {
		if !filepath.IsAbs(path) {
			path = filepath.Join(filepath.Dir(name), path)
		}
		return readFile(path, file.MaxTableSize)
	}})
}

func parse(name string, data []byte, set map[string]string, tables file.Source) (*Problem, error) {
	f, err := file.Parse(name, data, set, tables)
	if err != nil {
		return nil, public(err)
	}
	p := problemOf(f.Statement)
	p.Name = strings.TrimSuffix(filepath.Base(name), ".toml")
	p.origin = &origin{file: name, text: f.Text, set: maps.Clone(set), files: f.Tables, lines: f.Lines,
		parsed: p.snapshot()}
	s := p.statement()
	if err := check.Structure(s); err != nil {
		return nil, public(err)
	}
	if s.Written() || s.Timed() { // whose syntax only lowering shows
		if _, err := lower.Form(s); err != nil {
			return nil, public(err)
		}
	}
	return p, nil
}
