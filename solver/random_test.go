package solver_test

import (
	"cmp"
	"errors"
	"flag"
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/solver"
)

var (
	randomCount = flag.Int("problems", 0, "how many random problems to solve, if not a quick sample")
	randomFirst = flag.Int("first", 0, "the number of the first of them")
	randomDims  = flag.Int("dims", 2, "their highest dimension")
	randomLoose = flag.Bool("loose", false, "replace each tolerance below 1e-6 by one from 1e-2 to 1e-6")
	randomTime  = flag.Duration("each", time.Minute, "the time limit for each")
)

// errorAtFeature returns the part of the relative error that lies in a sample's narrow feature. It
// is told where that is, so unlike the result's own error it owes nothing to interval arithmetic.
func errorAtFeature(t *testing.T, s sample, r *solver.Result) float64 {
	const reach, panels, order = 6, 3, 6 // widths on each side; panels of each; points of each panel
	exact := field.Field(r.Problem.Exact)
	integrate := func(window bool) (errorSquare, square float64) {
		var nodes, weights [][]float64
		for axis, side := range r.Problem.Domain {
			if w := reach * s.widths[axis]; window && w > 0 {
				side.Min, side.Max = max(side.Min, s.at[axis]-w), min(side.Max, s.at[axis]+w)
			}
			x, w, h := make([]float64, 2*panels*order), make([]float64, 2*panels*order), (side.Max-side.Min)/(2*panels)
			for i := range 2 * panels {
				quad.Legendre{}.FixedLocations(x[i*order:][:order], w[i*order:][:order], side.Min+float64(i)*h,
					side.Min+float64(i+1)*h)
			}
			nodes, weights = append(nodes, x), append(weights, w)
		}
		coords, factors := make([][]float64, len(nodes)), make([]float64, len(nodes))
		field.Expand(coords, nodes, 0, field.GridSize(nodes))
		_, gradient, err := r.Eval(coords...)
		if err != nil {
			t.Fatal(err)
		}
		for axis := range gradient {
			for k, want := range exact.Derivative(axis, nil).OnGrid(nodes) {
				w := 1.0
				for _, factor := range field.GridPoint(factors, weights, k) {
					w *= factor
				}
				off := gradient[axis][k] - want
				errorSquare, square = errorSquare+w*off*off, square+w*want*want
			}
		}
		return errorSquare, square
	}
	errorSquare, inside := integrate(true)
	_, overall := integrate(false)
	return math.Sqrt(errorSquare / (inside + overall))
}

func TestRandomProblemsAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	solveRandom(t, randomProblem, numbers(sized(20, 40)))
}

func TestRandomShapesAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	solveRandom(t, randomShaped, numbers(sized(7, 14)))
}

func TestRandomEquationsAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	solveRandom(t, randomEquations, numbers(sized(5, 10)))
}

func TestRandomAwkwardProblemsAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	dims := 1
	if *randomCount > 0 {
		dims = *randomDims
	}
	solveRandom(t, func(n, _ int) sample { return randomAwkward(n, dims) }, numbers(sized(6, 30)))
}

func TestRandomProblemsInTimeAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	dims, chosen := 1, numbers(3*len(plainFamilies))
	if *randomCount > 0 {
		dims = *randomDims
	} else if !*long {
		chosen = []int{0, 8, 9, 3, 11, 19, 13} // of those, a cheap one of each family
	}
	solveRandom(t, func(n, _ int) sample { return randomInTime(plainFamilies, n, dims) }, chosen)
}

func TestRandomCrossedProblemsAreNeverWronglyConverged(t *testing.T) {
	t.Parallel()
	solveRandom(t, func(n, _ int) sample { return randomInTime(crossedFamilies, n, 1) }, numbers(2))
}

// errorAtRandom returns the error of a run in time as its tolerance means it, but on points and at moments that
// owe nothing to the run.
// Those would miss a pulse, and with it the field's departure.
func errorAtRandom(t *testing.T, r *solver.Result) (worst float64) {
	const places, moments = 200, 60
	random, p := rand.New(rand.NewPCG(1, 2)), r.Problem
	var coords [][]float64
	for len(coords) < places {
		var x []float64
		for _, side := range p.Domain {
			x = append(x, side.Min+(side.Max-side.Min)*random.Float64())
		}
		x = append(x, p.Time.Min)
		if r.Contains(x...) {
			coords = append(coords, x)
		}
	}
	axes := make([][]float64, len(p.Domain)+1)
	for i := range moments * places {
		x := coords[i%places]
		x[len(p.Domain)] = p.Time.Min + (p.Time.Max-p.Time.Min)*(0.001+0.999*math.Pow(float64(i/places)/(moments-1), 1.5))
		for axis, c := range x {
			axes[axis] = append(axes[axis], c)
		}
	}
	for _, name := range p.Fields() {
		got, _, err := r.EvalField(name, axes...)
		if err != nil {
			t.Fatal(err)
		}
		want, x := make([]float64, len(got)), make([]float64, len(axes))
		for i := range want {
			for axis := range x {
				x[axis] = axes[axis][i]
			}
			want[i] = p.ExactFields[name].At(x...)
		}
		var off, departure float64
		level := slices.Repeat([]float64{stat.Mean(want, nil)}, places)
		for i := 0; i < len(want); i += places {
			off, departure = max(off, floats.Distance(got[i:][:places], want[i:][:places], 2)),
				max(departure, floats.Distance(want[i:][:places], level, 2))
		}
		worst = max(worst, off/departure)
	}
	return worst
}

// numbers returns those of the problems to solve: count of them, unless the flags say otherwise.
func numbers(count int) (list []int) {
	for i := range cmp.Or(*randomCount, count) {
		list = append(list, *randomFirst+i)
	}
	return list
}

func solveRandom(t *testing.T, generate func(n, maxDims int) sample, chosen []int) {
	count := len(chosen)
	converged, worst, lowest, highest := 0, 0.0, 1.0, 1.0
	var outputs outputScore
	for _, n := range chosen {
		s := generate(n, *randomDims)
		s.text = withOutputs(t, s, n)
		if count == 1 {
			t.Log(s.text)
		}
		o := solver.Options{MaxTime: *randomTime, Threads: threads(t)}
		if *randomLoose && s.tol < 1e-6 {
			o.Tol = math.Pow(10, -2-4*rand.New(rand.NewPCG(uint64(n), 3)).Float64())
		}
		r, err := solver.Solve(t.Context(), parse(t, s.text), o)
		if err != nil && !errors.Is(err, solver.ErrNotConverged) {
			t.Errorf("problem %d: %v\n%s", n, err, s.text)
			continue
		}
		if r == nil { // the time ran out before there was any answer
			continue
		}
		if warns(r, "exact") {
			t.Errorf("problem %d: %v", n, r.Warnings)
		}
		tol, trueError := r.Options.Tol, r.RelativeError
		if s.at != nil {
			trueError = max(trueError, errorAtFeature(t, s, r))
		}
		if r.Course != nil && r.Status == solver.Converged && s.family != "pulse" {
			trueError = max(trueError, errorAtRandom(t, r))
		}
		t.Logf("%4d %s %dD %-13s tol %.0e estimate %.1e error %.1e cells %4d rounds %2d %5.2fs %.50s", n, s.family,
			len(r.Problem.Domain), r.Status, tol,
			r.EstimatedError, trueError, len(r.Networks()), r.Iterations, r.Elapsed.Seconds(), r.Cause)
		if r.Status != solver.Converged {
			continue
		}
		converged, worst = converged+1, max(worst, trueError/tol)
		if !(trueError <= 1.5*tol) {
			t.Errorf("problem %d converged to %g with an error of %g", n, tol, trueError)
		}
		outputs.add(t, n, r)
		if trueError > 1e-11 {
			lowest, highest = min(lowest, r.EstimatedError/trueError), max(highest, r.EstimatedError/trueError)
		}
	}
	t.Logf("%d of %d converged; error/tol is at most %.2f; estimate/error is from %.2f to %.2f", converged, count,
		worst, lowest, highest)
	outputs.check(t)
	if 100*converged < 98*count {
		t.Error("too few converged")
	}
}
