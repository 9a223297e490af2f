package solver_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver"
)

// tableOf writes a table named k of a function of x on [0, 1]. With several columns it also has y, and ignores that.
func tableOf(f func(float64) float64, rows, columns int) string {
	var b strings.Builder
	for i := range rows * columns {
		x := float64(i/columns) / float64(rows-1)
		if columns > 1 {
			fmt.Fprintf(&b, "[%v,%v,%.6g],", x, float64(i%columns)/float64(columns-1), f(x))
		} else {
			fmt.Fprintf(&b, "[%v,%.6g],", x, f(x))
		}
	}
	return "[tables]\nk = { points = [" + b.String() + "] }\n"
}

// Each equation has the solution 1 + (e − 1)x − eˣ, in time from the start.
func TestATableOfTenThousandRowsIsSolved(t *testing.T) {
	t.Parallel()
	const exact = "(1 + (exp(1) - 1)*x - exp(x))"
	rest := "\n[boundary]\nall = { dirichlet = 0 }\n" + tableOf(math.Exp, 10_000, 1)
	for name, text := range map[string]string{
		"linear":    "[equation]\nsource = 'k(x)'",
		"nonlinear": "[equation]\nu = '-lap(u) + u^3 = k(x) + " + exact + "^3'",
		"in time":   "t = [0, 1]\n[initial]\nu = '" + exact + "'\n[equation]\nsource = 'k(x)'",
	} {
		p := parse(t, "[domain]\nx = [0, 1]\n"+text+rest+"[outputs]\nmiddle = 'at(u, 0.5)'")
		r, err := solver.Solve(t.Context(), p, options(t, "tol=1e-3 threads=1"))
		if err != nil {
			t.Errorf("%s: %v", name, err)
		} else if u := r.Outputs[0].Value; !(math.Abs(u-((1+math.E)/2-math.Exp(0.5))) <= 1e-4) {
			t.Errorf("%s: the middle has %v", name, u)
		}
	}
}

// Cells do not follow every kink of a large table, and the estimate must own up to what they miss.
// The reference is the same problem in 1D, where they do.
func TestALargeTableNeedsFewCells(t *testing.T) {
	t.Parallel()
	const rows, columns, tol = 300, 12, 1e-2
	wave := func(x float64) float64 { return 2 + math.Sin(7*x) }
	for name, c := range map[string]struct {
		equation string
		f        func(float64) float64
	}{
		"a smooth diffusion": {"source = 1\ndiffusion = 'k(%s)'", wave},
		"a narrow source": {"source = 'k(%s)'", func(x float64) float64 {
			return 1 + 9*math.Exp(-(x-0.31)*(x-0.31)/(0.008*0.008))
		}},
		"a narrow barrier": {"source = 1\ndiffusion = 'k(%s)'", func(x float64) float64 {
			return 1 - 0.5*math.Exp(-(x-0.31)*(x-0.31)/(0.008*0.008))
		}},
	} {
		solve := func(axes, arguments string, columns int, tol float64) *solver.Result {
			text := "[domain]\nx = [0, 1]\n" + axes + "[equation]\n" + fmt.Sprintf(c.equation, arguments) +
				"\n[boundary]\nall = { neumann = 0 }\nxmin = { dirichlet = 0 }\n" + tableOf(c.f, rows, columns)
			r, err := solver.Solve(t.Context(), parse(t, text), options(t, fmt.Sprint("threads=1 tol=", tol)))
			if err != nil {
				t.Fatalf("%s: %v", name, err)
			}
			return r
		}
		line, plane := solve("", "x", 1, 1e-5), solve("y = [0, 1]\n", "x, y", columns, tol)
		var want, got []float64
		random := rand.New(rand.NewPCG(1, 1))
		for i := range 2000 {
			x := (float64(i) + 0.5) / 2000
			_, slope, errLine := line.At(x)
			_, gradient, errPlane := plane.At(x, random.Float64())
			if errLine != nil || errPlane != nil {
				t.Fatal(errLine, errPlane)
			}
			want, got = append(want, slope[0], 0), append(got, gradient...)
		}
		miss := floats.Distance(got, want, 2) / floats.Norm(want, 2)
		if cells := len(plane.Networks()); !(miss <= 1.5*plane.EstimatedError) || cells > rows {
			t.Errorf("%s: the error is %g and its estimate %g, with %d cells", name, miss, plane.EstimatedError, cells)
		}
		t.Log(name, miss, plane.EstimatedError, len(plane.Networks()))
	}
}
