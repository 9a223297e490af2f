package cli

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/vpinn/vpinn/solver"
)

const cooling = `
[domain]
x = [0, 1]
t = [0, 0.2]
[equation]
T = "dt(T) = lap(T)"
[boundary]
all = { dirichlet = 0 }
[initial]
T = "sin(pi*x)"
[outputs]
middle = "at(T, 0.5)"
`

func TestRunInTimeIsSavedAndEvaluated(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	vpinn(t, "--problem", put(t, t.TempDir(), "cooling.toml", cooling), "--out", dir).
		exits(exitSuccess, "pass 1  t = 0.2").
		prints("after 1 pass", "t from 0 to 0.2", "at t = 0.2:", "middle           0.138911")
	vpinn(t, "eval", dir, "--at", "0.5,0.1").exits(exitSuccess).prints("x,t,T,dT_dx,dT_dt\n0.5,0.1,0.37270")
	vpinnWith(t.Context(), t, "T;time (s);x\n7;0,1;0,5\n", "eval", dir, "--at", "-", "--keep").exits(exitSuccess).
		prints("dT_dt,input_T\n0.5,0.1,0.37270")
	vpinn(t, "eval", dir, "--at", "0.5,0.3").exits(exitBadInput, "t from 0 to 0.2")
	vpinn(t, "eval", dir, "--at", "0.5").exits(exitBadInput, "x,t, as 2 numbers")
	for file, want := range map[string]string{
		"outputs.csv":   "\n0.2,0.138911",
		"solution.pvd":  `file="series/01.vtu"`,
		"series/01.vtu": `Name="T"`,
		"report.html":   `type="range"`,
		"course.png":    "PNG",
		"outputs.png":   "PNG",
	} {
		if !strings.Contains(textOf(t, filepath.Join(dir, file)), want) {
			t.Errorf("%s lacks %q", file, want)
		}
	}
	vpinn(t, "--tol", "1e-3", "--out", dir, "--force").exits(exitSuccess)
	if !isMissing(filepath.Join(dir, "series")) || !isMissing(filepath.Join(dir, "outputs.csv")) {
		t.Error("a steady run has left the files of the one in time")
	}
}

func TestRunWithNoSpaceThatBlowsUp(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	problem := put(t, t.TempDir(), "p.toml", "[domain]\nt = [0, 2]\n[equation]\nu = 'dt(u) = u^2'\n[initial]\nu = 1")
	vpinn(t, "--problem", problem, "--out", dir).exits(exitUnsolved, "blows up", "good up to t = 0.999").
		prints("to only 0.999")
	vpinn(t, "eval", dir, "--at", "0.6").exits(exitSuccess, "within the tolerance up to t = 0.999").
		prints("t,u,du_dt\n0.6,2.")
	vpinn(t, "eval", dir, "--at", "1.5").exits(exitBadInput, "got no further than t = 0.999")
}

func TestBarInTime(t *testing.T) {
	var out strings.Builder
	d := newDisplay(&out, false, 0)
	d.columns = func() int { return 73 }
	d.progress(solver.Progress{Iteration: 2, Time: 1.5, Share: 0.75, EstimatedError: 3e-7, Elapsed: time.Second})
	got, want := screen(out.String())[0], "[###############-----] pass 2  t = 1.5        error 3.0e-07  1 s"
	if got != want {
		t.Errorf("the screen shows %q, want %q", got, want)
	}
}
