package lsq

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A lattice is a random sparse problem whose parts form a grid.
type lattice struct {
	parts   []Part
	links   []Link
	blocks  []*Block
	columns [][]int // of each part's unknowns in the whole matrix
	size    int
}

// newLattice multiplies the first row of each block by stiffness.
func newLattice(rng *rand.Rand, nx, ny, width int, stiffness float64) *lattice {
	l := &lattice{parts: make([]Part, nx*ny), columns: make([][]int, nx*ny)}
	var starts []int
	for i := range l.parts {
		for _, j := range []int{i + 1, i + nx} {
			if j < nx*ny && (j == i+nx || j%nx != 0) {
				l.parts[i].Links, l.parts[j].Links = append(l.parts[i].Links, len(l.links)),
					append(l.parts[j].Links, len(l.links))
				l.links, starts = append(l.links, Link{[2]int{i, j}, 1 + rng.IntN(width)}), append(starts, l.size)
				l.size += l.links[len(l.links)-1].Width
			}
		}
	}
	for i := range l.parts {
		part := &l.parts[i]
		rng.Shuffle(len(part.Links), reflect.Swapper(part.Links))
		part.Own = 1 + rng.IntN(2*width)
		b := &Block{Own: part.Own}
		own := count(0, part.Own)
		l.columns[i], l.size = count(l.size, part.Own), l.size+part.Own
		for _, link := range part.Links {
			n := l.links[link].Width
			b.Strips = append(b.Strips, randomStrip(rng, n, slices.Concat(own, count(b.Columns(), n))))
			b.Links, l.columns[i] = append(b.Links, n), append(l.columns[i], count(starts[link], n)...)
		}
		whole := randomStrip(rng, part.Own+2, count(0, b.Columns()))
		floats.Scale(stiffness, whole.Data[:b.Columns()])
		b.Strips = append(b.Strips, whole)
		l.blocks = append(l.blocks, b)
	}
	return l
}

func count(from, n int) (list []int) {
	for i := range n {
		list = append(list, from+i)
	}
	return list
}

func normals(rng *rand.Rand, n int) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = rng.NormFloat64()
	}
	return v
}

func randomStrip(rng *rand.Rand, rows int, columns []int) Strip {
	return Strip{columns, normals(rng, rows*len(columns))}
}

func (l *lattice) solve(ctx context.Context, method Method, threads int, b [][]float64) ([][]float64, error) {
	workers := team.New(threads)
	defer workers.Close()
	for _, block := range l.blocks {
		block.eliminated = [methods]*elimination{}
	}
	f, err := NewPlan(l.parts, l.links).Factor(ctx, workers, l.blocks, method, threads == 1)
	if err != nil {
		return nil, err
	}
	return f.Solve(ctx, b)
}

func (l *lattice) check(t *testing.T, x [][]float64, want []float64, within float64) {
	t.Helper()
	for i, columns := range l.columns {
		for j, column := range columns {
			if !(math.Abs(x[i][j]-want[column]) <= within) {
				t.Fatalf("unknown %d of part %d is %v, not %v", j, i, x[i][j], want[column])
			}
		}
	}
}

// consistent returns a solution, and right-hand sides that it fits.
func (l *lattice) consistent(rng *rand.Rand) (x []float64, b [][]float64) {
	x = normals(rng, l.size)
	for i, block := range l.blocks {
		var local []float64
		for _, column := range l.columns[i] {
			local = append(local, x[column])
		}
		b = append(b, make([]float64, block.Rows()))
		block.Apply(b[i], local, make([]float64, len(local)))
	}
	return x, b
}

func TestSparseSolutionMatchesADenseOne(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for _, shape := range [][3]int{{1, 1, 9}, {7, 1, 2}, {4, 3, 5}, {3, 2, 40}} {
		l := newLattice(rng, shape[0], shape[1], shape[2], 1)
		var dense []float64
		var b [][]float64
		for i, block := range l.blocks {
			b = append(b, normals(rng, block.Rows()))
			for _, s := range block.Strips {
				for values := range slices.Chunk(s.Data, len(s.Columns)) {
					row := make([]float64, l.size)
					for j, v := range values {
						row[l.columns[i][s.Columns[j]]] = v
					}
					dense = append(dense, row...)
				}
			}
		}
		var want mat.VecDense
		if err := want.SolveVec(mat.NewDense(len(dense)/l.size, l.size, dense),
			mat.NewVecDense(len(dense)/l.size, slices.Concat(b...))); err != nil {
			t.Fatal(err)
		}
		for method := range methods {
			x, err := l.solve(t.Context(), method, 2, b)
			if err != nil {
				t.Fatal(shape, method, err)
			}
			l.check(t, x, want.RawVector().Data, 1e-11)
		}
	}
}

func TestCholeskyGivesWayWhereOnlyQRIsAccurate(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, stiffness := range []float64{1e4, 1e7, 1e9} {
		l := newLattice(rng, 4, 4, 6, stiffness)
		want, b := l.consistent(rng)
		x, err := l.solve(t.Context(), Cholesky, 1, b)
		if errors.Is(err, ErrIllConditioned) != (stiffness > 1e6) {
			t.Fatalf("at a stiffness of %g Cholesky's method gives %v", stiffness, err)
		}
		if err != nil {
			x, _ = l.solve(t.Context(), QR, 1, b)
		}
		l.check(t, x, want, 1e-10)
	}
}

func TestLargeFrontsGiveTheSameBitsForAnyThreads(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	l := newLattice(rng, 3, 3, 330, 1)
	want, b := l.consistent(rng)
	for method := range methods {
		one, _ := l.solve(t.Context(), method, 1, b)
		three, _ := l.solve(t.Context(), method, 3, b)
		l.check(t, one, want, 1e-10)
		if !reflect.DeepEqual(one, three) {
			t.Errorf("method %d depends on the threads", method)
		}
	}
	ended, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := l.solve(ended, Cholesky, 2, b); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled solve gives %v", err)
	}
}

// Nested dissection takes n^1.5 operations on a grid of n parts, and a band n².
func TestTheOrderScalesLikeNestedDissection(t *testing.T) {
	flops := func(side int) float64 {
		l := newLattice(rand.New(rand.NewPCG(4, 1)), side, side, 1, 1)
		return NewPlan(l.parts, l.links).FLOPs
	}
	if exponent := math.Log(flops(96)/flops(24)) / math.Log(16); exponent > 1.65 {
		t.Errorf("the operations grow like n^%.2f", exponent)
	}
}

func TestWhitenGivesTheDualNorm(t *testing.T) {
	const n = 60
	rng := rand.New(rand.NewPCG(5, 1))
	var gram mat.Dense
	root := mat.NewDense(2*n, n, normals(rng, 2*n*n))
	gram.Mul(root.T(), root)
	r := mat.NewVecDense(n, normals(rng, n))
	var z mat.VecDense
	if err := z.SolveVec(&gram, r); err != nil {
		t.Fatal(err)
	}
	want := mat.Dot(r, &z)
	ok := new(Whitener).Whiten(gram.RawMatrix().Data, n, kernel.Rows(r.RawVector().Data, 1), 1)
	if got := mat.Dot(r, r); !ok || math.Abs(got/want-1) > 1e-12 {
		t.Errorf("got %v, want %v", got, want)
	}
}
