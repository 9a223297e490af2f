package lsq

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/team"
)

func random(rng *rand.Rand, m, n int) *mat.Dense {
	a := mat.NewDense(m, n, nil)
	a.Apply(func(int, int, float64) float64 { return rng.NormFloat64() }, a)
	return a
}

// load returns the system whose matrix and right-hand side are the columns of ab.
func load(tb testing.TB, workers int, ab *mat.Dense) *System {
	crew := team.New(workers)
	tb.Cleanup(crew.Close)
	m, n := ab.Dims()
	s := New(crew)
	s.Reset(m, n-1)
	for j := range n {
		mat.Col(s.Column(j), j, ab)
	}
	return s
}

// stacked solves the damped problem with gonum's dense solver, and returns the residual too.
func stacked(t *testing.T, a mat.Matrix, b []float64, d float64) (x, r []float64) {
	m, n := a.Dims()
	var all mat.Dense
	all.Stack(a, mat.NewDiagDense(n, slices.Repeat([]float64{d}, n)))
	var solution, residual mat.VecDense
	rhs := mat.NewVecDense(m+n, slices.Concat(b, make([]float64, n)))
	if err := solution.SolveVec(&all, rhs); err != nil {
		t.Fatal(err)
	}
	residual.MulVec(&all, &solution)
	residual.SubVec(rhs, &residual)
	return solution.RawVector().Data, residual.RawVector().Data
}

func TestSolveMatchesADenseSolverOnAnyTeam(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, size := range [][2]int{{1, 1}, {5, 9}, {40, 25}, {131, 77}, {90, 300}, {1100, 401}} {
		m, n := size[0], size[1]
		ab := random(rng, m, n+1)
		want, residual := stacked(t, ab.Slice(0, m, 0, n), mat.Col(nil, n, ab), 0.3)
		alone, shared := make([]float64, n), make([]float64, n)
		damping := func(int) float64 { return 0.3 }
		least, _ := load(t, 1, ab).Solve(t.Context(), alone, damping)
		_, _ = load(t, 3, ab).Solve(t.Context(), shared, damping)
		if !floats.EqualApprox(alone, want, 1e-11) || math.Abs(least/floats.Dot(residual, residual)-1) > 1e-10 {
			t.Errorf("%v: the solution is off by %g", size, floats.Distance(alone, want, 2))
		}
		if !slices.Equal(alone, shared) {
			t.Errorf("%v: the bits depend on the team", size)
		}
	}
}

func TestSolveTransposed(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 2))
	ab, b, got := random(rng, 200, 81), random(rng, 1, 80).RawRowView(0), make([]float64, 200)
	want, _ := stacked(t, ab.Slice(0, 200, 0, 80).T(), b, 0.1)
	if err := load(t, 2, ab).SolveTransposed(t.Context(), got, b, 0.1); err != nil ||
		!floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("off by %g, %v", floats.Distance(got, want, 2), err)
	}
}

func TestProjectLeavesWhatCannotBeFitted(t *testing.T) {
	const m, n = 120, 80
	rng := rand.New(rand.NewPCG(3, 3))
	ab, other := random(rng, m, n+1), random(rng, 1, m).RawRowView(0)
	s := load(t, 2, ab)
	_, _ = s.Solve(t.Context(), make([]float64, n), func(int) float64 { return 0.5 })
	rows := slices.Concat(other, make([]float64, n))
	misfit := s.Project(kernel.Rows(rows, 1), 1)
	_, ofB := stacked(t, ab.Slice(0, m, 0, n), mat.Col(nil, n, ab), 0.5)
	_, ofOther := stacked(t, ab.Slice(0, m, 0, n), other, 0.5)
	if got, want := floats.Dot(misfit, rows[n:]), floats.Dot(ofB, ofOther); math.Abs(got-want) > 1e-10 {
		t.Errorf("the residuals' product is %v, want %v", got, want)
	}
}

func BenchmarkSolve(b *testing.B) {
	const m, n = 9000, 2400
	ab, x := random(rand.New(rand.NewPCG(4, 4)), m, n+1), make([]float64, n)
	for b.Loop() {
		b.StopTimer()
		s := load(b, 2, ab)
		b.StartTimer()
		_, _ = s.Solve(b.Context(), x, func(int) float64 { return 1 })
	}
	b.ReportMetric(2*m*n*n*float64(b.N)/b.Elapsed().Seconds()/1e9, "GFLOP/s")
}
