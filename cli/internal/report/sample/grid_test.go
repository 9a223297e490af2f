package sample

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
	for _, edges := range [][]float64{nil, {0, 0.3, 1}, graded(8, 0.1),
		graded(15, 0.5), graded(200, 0.9), {0, math.Nextafter(1, 0), 1}} {
		points := subdivide(problems.Interval{Min: 0, Max: 1}, edges, even, extra)
		if len(points) > even+extra+1 || points[0] != 0 || points[len(points)-1] != 1 {
			t.Errorf("%d edges give %d points: %v", len(edges), len(points), points)
		}
		narrowest := 1.0
		for i := 1; i < len(points); i++ {
			gap := points[i] - points[i-1]
			narrowest = min(narrowest, gap)
			if gap <= 0 || gap > 1.000001/even {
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
func sampleOf(g Grid, f func(x []float64) float64) *Field {
	s := &Field{Grid: g, Coords: g.Coords(), Grad: make([][]float64, len(g))}
	for k := range g.Size() {
		var x []float64
		for _, coords := range s.Coords {
			x = append(x, coords[k])
		}
		s.U = append(s.U, f(x))
		for axis := range g {
			moved := slices.Clone(x)
			moved[axis] -= 1e-9
			s.Grad[axis] = append(s.Grad[axis], (f(x)-f(moved))/1e-9)
		}
	}
	return s
}

func TestOnlyThinLayersAreEnlarged(t *testing.T) {
	unit := problems.Interval{Min: 0, Max: 1}
	g := Grid{subdivide(unit, nil, 20, 8), subdivide(unit, graded(12, 0.3), 160, 96)}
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
	s := sampleOf(Grid{axis, axis, axis}, func(x []float64) float64 {
		return math.Sin(math.Pi*x[0]) * math.Sin(2*math.Pi*x[1]) * (1 + x[2])
	})
	if x, y, z := s.tellingPlane(0), s.tellingPlane(1), s.tellingPlane(2); x != 0.5 ||
		math.Abs(y-0.5) != 0.25 || z != 0.5 {
		t.Errorf("the slices are at %v, %v and %v", x, y, z)
	}
}

func TestSamplesFollowTheShape(t *testing.T) {
	const ball = "[domain]\nx = [-1, 1]\ny = [-1, 1]\nz = [-1, 1]\ninside = 'x^2 + y^2 + z^2 < 1'\n" +
		"[equation]\nsource = 6\n[boundary]\nall = { dirichlet = '0.8*x - 0.4*z' }"
	s, err := Take(solve(t, ball, 1e-2))
	if err != nil {
		t.Fatal(err)
	}
	v := s.Views[0]
	for i, want := range []float64{-0.2, 0, 0.4} { // where 1 − r² + 0.8x − 0.4z peaks
		if g := v.Panels[i].Grid; !(math.Abs(g[2-i][0]-want) <= 1e-3) || !v.IsOn(g, v.Extremes()[1]) {
			t.Errorf("slice %d is at %v, and the maximum at %v", i, g[2-i], v.Extremes()[1])
		}
	}
	for k, outside := range v.Whole.Outside {
		x := v.Whole.Coords
		r := floats.Norm([]float64{x[0][k], x[1][k], x[2][k]}, 2)
		if math.Abs(r-1) > 1e-8 && outside != (r > 1) || outside != math.IsNaN(v.Whole.U[k]) {
			t.Fatalf("at a radius of %v, outside is %v and u is %v", r, outside, v.Whole.U[k])
		}
	}
}

func solve(t *testing.T, text string, tol float64) *solver.Result {
	t.Helper()
	p, err := problems.Parse("p", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	r, err := solver.Solve(t.Context(), p, solver.Options{Tol: tol})
	if err != nil {
		t.Fatal(err)
	}
	return r
}
