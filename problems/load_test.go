package problems

import (
	"path/filepath"
	"strings"
	"testing"
)

// solvable returns the built-in names and the paths of the cases that have a solution.
func solvable(t testing.TB) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/cases/*.toml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	names := Builtins()
	for _, path := range paths {
		if !strings.Contains(path, "refuse-") {
			names = append(names, path)
		}
	}
	return names
}

func TestSolvableProblemsValidateSilently(t *testing.T) {
	for _, name := range solvable(t) {
		t.Run(filepath.Base(name), func(t *testing.T) {
			p, err := Load(name, nil)
			if err != nil {
				t.Fatal(err)
			}
			if warnings, err := p.Validate(); err != nil || len(warnings) > 0 {
				t.Errorf("warnings %q, error %v", warnings, err)
			}
		})
	}
}
