package problems_test

import (
	"errors"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/files/textfile"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

// solvable returns the built-in names and the paths of the cases that have a solution.
func solvable(t testing.TB) []string {
	t.Helper()
	paths, err := filepath.Glob("testdata/cases/*.toml")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no cases: %v", err)
	}
	names := problems.Builtins()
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
			p, err := problems.Load(name, nil)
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
	if files, _ := filepath.Glob("builtin/*"); len(files) != len(problems.Builtins()) {
		t.Errorf("%d files for %d names", len(files), len(problems.Builtins()))
	}
	for _, name := range problems.Builtins() {
		p, err := problems.Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		if got := p.Exact.At(x, y); p.Name != name || !(math.Abs(got-solutions[name]) < 1e-14) {
			t.Errorf("%s: name %q, u = %v, want %v", name, p.Name, got, solutions[name])
		}
		if text, _ := problems.BuiltinFile(name); !strings.HasPrefix(text, "# ") {
			t.Errorf("%s has no description", name)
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
		_, err := problems.Load(path, nil)
		problemtest.WantError(t, err, path+": no such file", want)
		if !errors.Is(err, fs.ErrNotExist) {
			t.Errorf("%v is not fs.ErrNotExist", err)
		}
	}
	_, err := problems.Load("testdata", nil)
	problemtest.WantError(t, err, "testdata: cannot read")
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
		if warnings, err := problemtest.Validate(block[1]); err != nil || len(warnings) > 0 {
			t.Errorf("warnings %q, error %v in\n%s", warnings, err, block[1])
		}
	}
	_, err = problems.Parse("heat.toml", []byte("[domain]\nx = [0, 1]\n\n[equation]\nsource = \"2x\""), nil)
	if err == nil || !strings.Contains(text, err.Error()) {
		t.Errorf("the page does not show the message %q", err)
	}
}

// The sources of the cases are written out in full, so they check the symbolic ones.
func TestManufacturedSourcesMatchTheWrittenOnes(t *testing.T) {
	sourceLine := regexp.MustCompile(`(?m)^source *= *("""(?s:.*?)"""|.*)`)
	compared := 0
	for _, name := range solvable(t) {
		p, err := problems.Load(name, nil)
		if err != nil {
			t.Fatal(err)
		}
		text, _, _ := p.Origin()
		if p.Exact == (problems.Field{}) || !sourceLine.MatchString(text) {
			continue
		}
		derived := problemtest.Parse(t, sourceLine.ReplaceAllString(text, `source = "manufactured"`), nil).Source
		var grid [][]float64
		for _, in := range p.Domain {
			grid = append(grid, field.Scatter(in.Min, in.Max, 4096>>(4*len(p.Domain)-4)))
		}
		got, want := field.Field(derived).OnGrid(grid), field.Field(p.Source).OnGrid(grid)
		if miss := floats.Distance(got, want, math.Inf(1)); !(miss <= 1e-10*(1+floats.Norm(want, math.Inf(1)))) {
			t.Errorf("%s: the derived source is off by %g", name, miss)
		}
		compared++
	}
	if compared < len(problems.Builtins()) {
		t.Errorf("only %d sources were compared", compared)
	}
}

// FuzzProblemFile checks that no file causes a panic, or an error of another type.
func FuzzProblemFile(f *testing.F) {
	for _, name := range solvable(f) {
		if p, err := problems.Load(name, nil); err == nil {
			text, _, _ := p.Origin()
			f.Add([]byte(text))
		}
	}
	f.Add([]byte(problemtest.File(2, `T = "lap(T) = T^2"`, `all = { robin = 1, value = "nx" }`)))
	f.Add([]byte(problemtest.File(2, `source = "manufactured"`, problemtest.Insulated, "max(x - y, 0)^2/cosh(1e4*x)")))
	f.Fuzz(func(t *testing.T, data []byte) {
		var bad *problems.Error
		if _, err := problemtest.Validate(string(data)); err != nil &&
			(!errors.As(err, &bad) || !strings.HasPrefix(err.Error(), "p.toml")) {
			t.Errorf("%v is not an *Error that names the file", err)
		}
	})
}
