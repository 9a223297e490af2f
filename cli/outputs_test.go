package cli

import (
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver"
)

// The end of a pad is singular unless the pad covers all of its side.
const pad = `[parameters]
end = 0.5
[domain]
x = [0, 1]
y = [0, 1]
[equation]
source = 1
[boundary]
all = { neumann = 0 }
pad = { on = "ymin", where = "x < end", dirichlet = 0 }
[outputs]
peak = "sqrt(maximum(dx(u)^2 + dy(u)^2))"
[solver]
tol = 0.03
`

func TestAnUnboundedOutputIsShownEverywhere(t *testing.T) {
	dir := t.TempDir()
	problem, run, table := put(t, dir, "pad.toml", pad), filepath.Join(dir, "run"), filepath.Join(dir, "table")
	vpinn(t, "--problem", problem, "--out", run).exits(exitSuccess, "fillet").prints("unbounded at x = 0.5, y = 0")
	vpinn(t, "--problem", problem, "--json").prints(`{"value":null,"error":null,"unbounded":[0.5,0]}`)
	vpinn(t, "sweep", "--problem", problem, "--vary", "end=0.5,2", "--out", table).exits(exitSuccess)
	for path, want := range map[string]string{
		filepath.Join(run, "report.html"): "unbounded at x = 0.5, y = 0",
		filepath.Join(table, "sweep.csv"): ",,peak at [0.5 0]\n2,converged",
	} {
		if text := textOf(t, path); !strings.Contains(text, want) {
			t.Errorf("%s lacks %q:\n%.1000s", path, want, text)
		}
	}
	saved, err := solver.Load(run)
	if err != nil {
		t.Fatal(err)
	}
	if peak := saved.Output("peak"); len(peak.Unbounded) != 2 || !math.IsInf(peak.Value, 1) {
		t.Errorf("the saved output is %v", peak)
	}
}
