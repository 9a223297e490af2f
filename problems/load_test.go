package problems

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/internal/files/textfile"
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

func TestBuiltinsHaveThePapersSolutions(t *testing.T) {
	const x, y = 0.7, 1.9
	solutions := map[string]float64{
		"smooth1d":   math.Sin(4*x) * math.Sin(x/2),
		"highfreq1d": math.Sin(40*x) * math.Sin(x/2),
		"singular1d": math.Pow(x, 0.7) * (math.Pi - x),
		"smooth2d":   math.Sin(2*x) * math.Sin(2*y) * math.Exp((x+y)/2),
		"highfreq2d": math.Sin(20*x) * math.Sin(2*y) * math.Exp((x+y)/2),
	}
	if files, _ := builtinFiles.ReadDir("builtin"); len(files) != len(Builtins()) {
		t.Errorf("%d files for %d names", len(files), len(Builtins()))
	}
	for _, name := range Builtins() {
		p, err := Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Exact.At(x, y); p.Name != name || !(math.Abs(got-solutions[name]) < 1e-14) {
			t.Errorf("%s: name %q, u = %v, want %v", name, p.Name, got, solutions[name])
		}
		if text, _ := BuiltinFile(name); !strings.HasPrefix(text, "# ") {
			t.Errorf("%s has no description", name)
		}
	}
}

// The sources of the cases are written out in full, so they check the symbolic ones.
func TestManufacturedSourcesMatchTheWrittenOnes(t *testing.T) {
	for _, name := range solvable(t) {
		p, err := Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		if p.Exact == (Field{}) {
			continue
		}
		s, _ := newSurvey(p)
		grid := s.sparseGrid(interior, 9)
		got, want := p.manufacturedSource().impl().OnGrid(grid), p.Source.impl().OnGrid(grid)
		for i := range want {
			if !(math.Abs(got[i]-want[i]) <= 1e-11*(1+largest(want))) {
				t.Fatalf("%s at %v: %v, want %v", name, pointOf(grid, i), got[i], want[i])
			}
		}
	}
}

func TestLoadExplainsMissingFiles(t *testing.T) {
	for path, want := range map[string]string{
		"smoth1d":                   `did you mean "smooth1d"`,
		"testdata/cases/torsion":    `did you mean "testdata/cases/torsion.toml"`,
		"testdata/cases/cubee.toml": `did you mean "testdata/cases/cube.toml"`,
		"nowhere/heat.toml":         "the built-in problems are smooth1d",
	} {
		_, err := Load(path, nil)
		wantError(t, err, path+": no such file", want)
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%v is not fs.ErrNotExist", err)
		}
	}
	_, err := Load("testdata", nil)
	wantError(t, err, "testdata: cannot read")
}

func TestExamplesInTheReference(t *testing.T) {
	page, err := os.ReadFile("../docs/problem-file.md")
	if err != nil {
		t.Fatal(err)
	}
	text := textfile.Decode(page)
	blocks := regexp.MustCompile("(?s)```toml\n(.*?)```").FindAllStringSubmatch(text, -1)
	if len(blocks) < 5 {
		t.Fatalf("found only %d examples", len(blocks))
	}
	for _, block := range blocks {
		if warnings, err := validate(block[1]); err != nil || len(warnings) > 0 {
			t.Errorf("warnings %q, error %v in\n%s", warnings, err, block[1])
		}
	}
	_, err = Parse("heat.toml", []byte("[domain]\nx = [0, 1]\n\n[equation]\nsource = \"2x\""), nil)
	if err == nil || !strings.Contains(text, err.Error()) {
		t.Errorf("the page does not show the message %q", err)
	}
}
