package cli

import (
	"fmt"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func TestEvalGivesTheBitsOfTheLiveModel(t *testing.T) {
	dir := savedRun(t, "--problem", "smooth2d", "--width", "8", "--points", "32")
	problem, err := problems.Load("smooth2d", nil)
	if err != nil {
		t.Fatal(err)
	}
	live, err := solver.Solve(t.Context(), problem, solver.Options{Iterations: new(3), Width: 8, Points: []int{32}})
	if err != nil {
		t.Fatal(err)
	}

	x, y := make([]float64, evalBatch+7), make([]float64, evalBatch+7)
	random := rand.New(rand.NewPCG(1, 2))
	input := []byte("Y,note,X\n")
	for i := range x {
		x[i], y[i] = 3*random.Float64(), 3*random.Float64()
		input = fmt.Appendf(input, "%v,probe,%v\n", y[i], x[i])
	}
	u, grad, err := live.Eval(x, y)
	if err != nil {
		t.Fatal(err)
	}
	s := vpinn(t, "eval", dir, "--at", put(t, t.TempDir(), "points.csv", string(input))).exits(exitSuccess)
	rows := strings.Split(strings.TrimSuffix(s.stdout, "\n"), "\n")
	if rows[0] != "x,y,u,du_dx,du_dy" || len(rows) != 1+len(x) {
		t.Fatalf("got %d rows under %q", len(rows)-1, rows[0])
	}
	for i, row := range rows[1:] {
		if want := fmt.Sprintf("%v,%v,%v,%v,%v", x[i], y[i], u[i], grad[0][i], grad[1][i]); row != want {
			t.Fatalf("point %d: got %s, want %s", i, row, want)
		}
	}
}

func TestEvalMessages(t *testing.T) {
	dir := savedRun(t)
	eval := func(input string) transcript { return vpinnWith(t.Context(), t, input, "eval", dir, "--at", "-") }
	eval("x\n3.1415926536\n").exits(exitSuccess).prints("x,u,du_dx\n3.1415926536,")
	eval("0.5 7\n").exits(exitSuccess, "warning: standard input: no header").prints("\n0.5,")
	eval("x\n1\n# 2\n").exits(exitSuccess, `row 3, "# 2", is left out`)
	for input, want := range map[string]string{
		"x\n1\n\n3.2\n": "standard input: row 4: x = 3.2 is outside the domain, which has x from 0 to 3.14159",
		"x\n1\none\n":   `standard input: row 3: x: "one" is not a finite number`,
		"":              "no points",
	} {
		if s := eval(input).exits(exitBadInput, want); s.stdout != "" {
			t.Errorf("%q printed %q", input, s.stdout)
		}
	}
	vpinn(t, "eval", dir, "--at", "missing.csv").exits(exitBadInput, "missing.csv")
	vpinn(t, "eval", dir, "--at", dir).exits(exitBadInput, "is a folder")
}

// ring is a hollow cylinder, in which u = ln(r)/ln(2).
const ring = `
[domain]
inside = "outer && !bore"
[shapes]
outer = { center = [0, 0], radius = 2 }
bore = { center = [0, 0], radius = 1 }
[boundary]
outer = { dirichlet = 1 }
bore = { dirichlet = 0 }
[outputs]
conductance = "flux(u, outer)"
`

func TestAnswersAndPointsOfAShape(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	vpinn(t, "--problem", put(t, t.TempDir(), "ring.toml", ring), "--tol", "1e-5", "--out", dir).exits(exitSuccess).
		prints("conductance      9.0647").prints("inflow at bore   -9.0647").prints("maximum of u ").prints("balance ")
	vpinn(t, "eval", dir, "--at", "0.9,1.2", "--at", "(-1.5, 0)").exits(exitSuccess).prints("du_dy\n0.9,1.2,0.5849").
		prints("\n-1.5,0,0.5849")
	vpinn(t, "eval", dir, "--at", "0.5,0").
		exits(exitBadInput, "--at: x = 0.5, y = 0 is outside the domain: it is in the box")
	vpinn(t, "eval", dir, "--at", "1.5").exits(exitBadInput, "x,y, as 2 numbers")

	const sensors = "name;x;y;u;=label\n\"a; \"\"b\"\"\";1,5;0;-0,58;=cmd()\n"
	vpinnWith(t.Context(), t, sensors, "eval", dir, "--at", "-", "--keep").exits(exitSuccess).
		prints("du_dy,name,input_u,'=label\n1.5,0,0.5849").prints(`,"a; ""b""","-0,58",'=cmd()`)
}

func TestEveryFieldIsWritten(t *testing.T) {
	dir := filepath.Join(t.TempDir(), "run")
	vpinn(t, "--problem", "../problems/testdata/equations/poiseuille.toml", "--out", dir).exits(exitSuccess).
		prints("maximum of p ").prints("inflow of u at xmin")
	vpinn(t, "eval", dir, "--at", "0.005,0.0004").exits(exitSuccess).
		prints("x,y,u,du_dx,du_dy,v,dv_dx,dv_dy,p,dp_dx,dp_dy\n")
	for file, want := range map[string]string{
		"solution.csv": "du_dy,exact_u,error_u,v,",
		"solution.vtr": `Name="grad_p"`,
		"solution.vtu": `Name="vector"`,
		"report.html":  "F = [0.001*dx(u) - p, 0.001*dy(u)]",
	} {
		if !strings.Contains(textOf(t, filepath.Join(dir, file)), want) {
			t.Errorf("%s lacks %s", file, want)
		}
	}
}
