package report

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// graded returns the edges of n cells on [0, 1] that shrink by a ratio toward 1.
func graded(n int, ratio float64) []float64 {
	var edges []float64
	for i := range n {
		edges = append(edges, 1-math.Pow(ratio, float64(i)))
	}
	return append(edges, 1)
}

func TestGridResolvesCellsWithinItsBudget(t *testing.T) {
	const even, extra = 32, 16
	for _, edges := range [][]float64{nil, {0, 0.3, 1}, graded(8, 0.1), graded(15, 0.5), graded(200, 0.9), {0, math.Nextafter(1, 0), 1}} {
		points := subdivide(problems.Interval{Min: 0, Max: 1}, edges, even, extra)
		if len(points) > even+extra+1 || points[0] != 0 || points[len(points)-1] != 1 {
			t.Errorf("%d edges give %d points: %v", len(edges), len(points), points)
		}
		narrowest := 1.0
		for i := 1; i < len(points); i++ {
			gap := points[i] - points[i-1]
			if narrowest = min(narrowest, gap); gap <= 0 || gap > 1.000001/even {
				t.Errorf("%d edges leave a gap of %v", len(edges), gap)
			}
		}
		if len(edges) > extra && narrowest > 1e-8 {
			t.Errorf("%d edges leave no gap below %v", len(edges), narrowest)
		}
		for _, e := range edges {
			if len(edges) <= extra && !slices.Contains(points, e) {
				t.Errorf("the edge %v of %d is not in the grid", e, len(edges))
			}
		}
	}
}

// sampleOf samples a function on a grid, with differences for its gradient.
func sampleOf(g grid, f func(x []float64) float64) *sample {
	s := &sample{grid: g, coords: g.coords(), grad: make([][]float64, len(g))}
	for k := range g.size() {
		var x []float64
		for _, coords := range s.coords {
			x = append(x, coords[k])
		}
		s.u = append(s.u, f(x))
		for axis := range g {
			moved := slices.Clone(x)
			moved[axis] -= 1e-9
			s.grad[axis] = append(s.grad[axis], (f(x)-f(moved))/1e-9)
		}
	}
	return s
}

func TestOnlyThinLayersAreEnlarged(t *testing.T) {
	unit := problems.Interval{Min: 0, Max: 1}
	g := grid{subdivide(unit, nil, 20, 8), subdivide(unit, graded(12, 0.3), 160, 96)}
	box, found := sampleOf(g, func(x []float64) float64 { return x[0] * (x[1] - math.Exp((x[1]-1)/1e-4)) }).layer()
	if !found || box[0] != unit || box[1].Max != 1 || box[1].Min < 0.998 || box[1].Min > 0.9997 {
		t.Errorf("a layer of 1e-4 is in %v (%v)", box, found)
	}
	for name, f := range map[string]func(x []float64) float64{
		"zero":     func([]float64) float64 { return 0 },
		"NaN":      func([]float64) float64 { return math.NaN() },
		"smooth":   func(x []float64) float64 { return math.Sin(3*x[0]) * x[1] },
		"too weak": func(x []float64) float64 { return x[0] + 1e-3*math.Exp((x[1]-1)/1e-4) },
	} {
		if box, found := sampleOf(g, f).layer(); found {
			t.Errorf("%s: found a layer in %v", name, box)
		}
	}
}

func TestSlicesAvoidPlanesWhereNothingHappens(t *testing.T) {
	axis := subdivide(problems.Interval{Min: 0, Max: 1}, nil, 16, 8)
	s := sampleOf(grid{axis, axis, axis}, func(x []float64) float64 {
		return math.Sin(math.Pi*x[0]) * math.Sin(2*math.Pi*x[1]) * (1 + x[2])
	})
	if x, y, z := s.tellingPlane(0), s.tellingPlane(1), s.tellingPlane(2); x != 0.5 || math.Abs(y-0.5) != 0.25 || z != 0.5 {
		t.Errorf("the slices are at %v, %v and %v", x, y, z)
	}
}

func TestReadingsHaveTheDigitsThatAreKnown(t *testing.T) {
	for want, r := range map[string]solver.Reading{
		"22.3403651 ± 7e-07": {Value: 22.340365135, Error: 6.6e-7}, "1234 ± 2e+02": {Value: 1234.4, Error: 200}, "0 ± 1e-09": {Value: 3e-17, Error: 1e-9},
		"1.234568, error unknown": {Value: 1.2345678, Error: math.NaN()}, "-∞": {Value: math.Inf(-1)}, "not finite": {Value: math.NaN()},
	} {
		if got := measured(r); got != want {
			t.Errorf("got %s, want %s", got, want)
		}
	}
}

func TestFilesFollowTheShape(t *testing.T) {
	p, err := problems.Parse("ball", []byte("[domain]\nx = [-1, 1]\ny = [-1, 1]\nz = [-1, 1]\ninside = 'x^2 + y^2 + z^2 < 1'\n"+
		"[equation]\nsource = 6\n[boundary]\nall = { dirichlet = '0.8*x - 0.4*z' }"), nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), p, solver.Options{Tol: 1e-2})
	if err != nil {
		t.Fatal(err)
	}
	s, err := look(r)
	if err != nil {
		t.Fatal(err)
	}
	v := s.views[0]
	for i, want := range []float64{-0.2, 0, 0.4} { // where 1 − r² + 0.8x − 0.4z peaks
		if s := v.panels[i]; math.Abs(s.grid[2-i][0]-want) > 1e-3 || len(v.marks(s)) == 0 {
			t.Errorf("slice %d is at %v, with the marks %v", i, s.grid[2-i], v.marks(s))
		}
	}
	_, rows := numbers(t, written(t, t.TempDir(), r)[solutionCSV])
	if share := float64(len(rows)) / float64(len(v.whole.u)); share < 0.4 || slices.ContainsFunc(rows, func(row []float64) bool { return !(floats.Norm(row[:3], 2) < 1+1e-8) }) {
		t.Errorf("solution.csv has %.2f of the grid, or points outside the ball", share)
	}
}
