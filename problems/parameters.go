package problems

import (
	"errors"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/file"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// Parameters returns the values of a problem file's [parameters].
func (p *Problem) Parameters() map[string]float64 { return maps.Clone(p.parameters) }

// With reads the problem's text again, with more of its parameters replaced, as by the set of [Parse].
// It does not read the files of its tables again. The problem must be as it was parsed: see [Problem.Origin].
func (p *Problem) With(set map[string]string) (*Problem, error) {
	text, all, ok := p.Origin()
	if !ok {
		return nil, refusal("a problem that was built or changed in Go has no parameters to set; state it as text")
	}
	all = maps.Collect(maps.All(all))
	maps.Copy(all, set)
	q, err := parseWithFiles(p.origin.file, []byte(text), all, p.origin.files)
	if err == nil {
		q.Name = p.Name
	}
	return q, err
}

// parseWithFiles is [Parse] with some files in place of any on the disk.
func parseWithFiles(name string, data []byte, set, files map[string]string) (*Problem, error) {
	return parse(name, data, set, file.Source{Kept: true, Open: func(path string) ([]byte, error) {
		if text, found := files[path]; found {
			return []byte(text), nil
		}
		return nil, errors.New("it was not saved with the problem")
	}})
}

// checkParameters reports the first of some names that is not one of the problem's parameters, or is there twice.
func (p *Problem) checkParameters(names []string) error {
	for i, name := range names {
		switch _, known := p.parameters[name]; {
		case len(p.parameters) == 0:
			return public(p.statement().Errorf("parameters",
				"%q is unknown, since the problem has no [parameters]; add that table, with a line such as k = 1",
				formula.Shorten(name)))
		case !known:
			return public(p.statement().Errorf("parameters", "%s",
				statement.Unknown("parameter", name, slices.Sorted(maps.Keys(p.parameters)))))
		case slices.Contains(names[:i], name):
			return refusal("the parameter " + name + " is named twice")
		}
	}
	return nil
}
