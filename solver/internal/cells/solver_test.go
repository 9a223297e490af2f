package cells

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"runtime/metrics"
	"testing"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// general returns an equation with every kind of term and of side, whose solution is u.
func general(t *testing.T, dims int, u field.Field) *Equation {
	e := poisson(dims, field.Const(0), u)
	e.Unknowns[0].Offset, e.Terms = 3, nil
	e.add(Value, Value, parse(t, "2 + x"))
	for axis := range dims {
		to, next := Along(axis), Along((axis+1)%dims)
		e.add(to, to, parse(t, "2 + x"))
		e.add(Value, to, parse(t, "1 - x"))
		e.add(to, Value, field.Const(0.4))
		e.add(to, Given, parse(t, "x^2"))
		if next != to {
			e.add(to, next, field.Const(0.3))
		}
	}
	sums := [4]*formula.Node{formula.Const(0), formula.Const(0), formula.Const(0), formula.Const(0)}
	for _, term := range e.Terms {
		factor := map[Part]*formula.Node{Given: formula.Const(1), Value: u.Node()}[term.From]
		if factor == nil {
			factor = u.Node().Derivative(int(term.From) - 1)
		}
		sums[term.To] = formula.Add(sums[term.To], formula.Mul(e.Data[term.Datum].Node(), factor))
	}
	source := formula.Neg(sums[Value])
	for axis := range dims {
		source = formula.Add(source, sums[Along(axis)].Derivative(axis))
		robin := formula.Const(float64(5 * axis))
		value := formula.Add(sums[Along(axis)], formula.Mul(robin, u.Node()))
		e.Boundaries = append(e.Boundaries, geometry.Boundary{Side: 2 + 2*axis, Rank: 2, Conditions: []geometry.Condition{{Robin: []field.Field{field.Formula(robin, "")}, Value: field.Formula(value, "")}}})
	}
	e.add(Value, Given, field.Formula(source, ""))
	return e
}

func TestPolynomialsAreFoundOnAnyMeshInEveryMode(t *testing.T) {
	for dims, text := range map[int]string{1: "x^4 - x", 2: "x^2*y^2 - y^3 + x", 3: "x*y*z + z^2*x - y^3"} {
		u := parse(t, text)
		e := general(t, dims, u)
		for mode := range graph.Mode(3) {
			rng := rand.New(rand.NewPCG(uint64(dims), uint64(mode)))
			m := randomTree(rng, dims, e.Box, 6-dims, 5)
			if off := errorOf(solve(t, e, m, mode).Function, u); !(off < 1e-8) {
				t.Errorf("%dD, mode %d: off by %g", dims, mode, off)
			}
		}
	}
}

func TestErrorFallsExponentiallyAndTheLossShowsIt(t *testing.T) {
	u := parse(t, "sin(3*x + 2*y)")
	e, last := poisson(2, parse(t, "-13*sin(3*x + 2*y)"), u), 1.0
	for degree := 4; degree <= 10; degree += 2 {
		s, seen := solve(t, e, evenTree(e, 2, degree), graph.Forward), 0.0
		for _, v := range s.Verdicts {
			seen += v.Seen
		}
		off := errorOf(s.Function, u)
		if ratio := math.Sqrt(seen) / off; off > last/30 || ratio < 0.7 || ratio > 1.6 {
			t.Errorf("degree %d: the error is %g after %g, and the loss shows %g times that", degree, off, last, ratio)
		}
		last = off
	}
}

func TestWhatIsKeptChangesNoBit(t *testing.T) {
	e := general(t, 2, parse(t, "sin(x + y)"))
	coarse := evenTree(e, 3, 4)
	fine := NewMesh(e.Layout, coarse, geometry.InTurn).Replace(func(i, _ int) *Tree { return map[int]*Tree{4: {Degree: Degree{6, 5}}}[i] })
	crew := team.New(3)
	defer crew.Close()
	s := NewSolver(crew, e, Config{Seed: 1, Memory: 1e10})
	_, err := s.Solve(t.Context(), coarse, Request{Keep: true})
	after, err2 := s.Solve(t.Context(), fine, Request{})
	if err != nil || err2 != nil || !reflect.DeepEqual(after.Omega, solve(t, e, fine, graph.Forward).Omega) {
		t.Errorf("the last layers differ; %v, %v", err, err2)
	}
}

func TestMemoryIsRefusedBeforeItIsTaken(t *testing.T) {
	e := poisson(2, field.Const(1), field.Const(0))
	m := evenTree(e, 12, 8)
	for _, memory := range []float64{1e4, 0.9 * solve(t, e, m, graph.Forward).Bytes} {
		if _, err := NewSolver(team.New(1), e, Config{Memory: memory}).Solve(t.Context(), m, Request{}); !errors.Is(err, ErrMemory) {
			t.Errorf("with %g bytes: got %v", memory, err)
		}
	}
}

func TestAuditFindsWhatNoNodeTouches(t *testing.T) {
	const bump = "exp(-((x - 0.3137)/1e-6)^2)"
	source, barrier, value := poisson(2, parse(t, "1e6*"+bump), field.Const(0)), poisson(2, field.Const(1), field.Const(0)), poisson(2, field.Const(0), parse(t, bump))
	barrier.Data[1] = parse(t, "1e-6^"+bump)
	for name, e := range map[string]*Equation{"source": source, "barrier": barrier, "boundary value": value} {
		v := solve(t, e, evenTree(e, 1, 6), graph.Forward).Verdicts[0]
		if !(v.Doubt > 1e-3) || !v.Narrow[0] || math.Abs(v.Focus.Lo[0]-0.3137) > 1e-4 {
			t.Errorf("%s: the doubt is %g, in %v", name, v.Doubt, v.Focus)
		}
	}
}

// The layer of −u″ + 1e12·(u − 1) = 0 has ‖u′‖² = 1e6/2 at each end.
func TestLayerTooThinForItsCellIsCounted(t *testing.T) {
	e := poisson(1, field.Const(-1e12), field.Const(0))
	e.add(Value, Value, field.Const(1e12))
	if v := solve(t, e, evenTree(e, 1, 8), graph.Forward).Verdicts[0]; v.Unseen() < 2e5 || v.Unseen() > 2e6 || math.Abs(v.Layers[0][1].Width/1e-6-1) > 0.01 {
		t.Errorf("the layers are %v", v.Layers[0])
	}
}

func TestStoredFunctionComesBackOrIsRefused(t *testing.T) {
	e := poisson(2, field.Const(1), field.Const(0))
	f := solve(t, e, randomTree(rand.New(rand.NewPCG(5, 5)), 2, e.Box, 3, 3), graph.Forward).Fields
	if back, err := Store(f).Restore(e.Layout); err != nil || !reflect.DeepEqual(Store(back), Store(f)) {
		t.Errorf("it differs; %v", err)
	}
	for name, damage := range map[string]func(*Stored){
		"a cut outside": func(s *Stored) { s.Cuts[0] = 2 }, "a third axis": func(s *Stored) { s.Tree[0] = 2 },
		"a short tree": func(s *Stored) { s.Tree = s.Tree[:2] }, "a high degree": func(s *Stored) { s.Degrees[0][0] = 99 },
		"no such layer": func(s *Stored) { s.Layers = []int{7} }, "a short ω": func(s *Stored) { s.Omega = s.Omega[8:] },
	} {
		s := Store(f)
		damage(s)
		if _, err := s.Restore(e.Layout); err == nil {
			t.Errorf("%s goes unnoticed", name)
		}
	}
}

// BenchmarkScaling solves on ever more cells of degree 8, which share no matrix, and
// reports the heap's peak. The last mesh has a million neurons.
func BenchmarkScaling(b *testing.B) {
	e := poisson(2, field.Const(1), field.Const(0))
	e.Data[1] = parse(b, "1 + x*y")
	for _, n := range []int{12, 38, 120} {
		b.Run(fmt.Sprint(n*n, "cells"), func(b *testing.B) {
			crew := team.New(runtime.GOMAXPROCS(0))
			defer crew.Close()
			for b.Loop() {
				peak := watchHeap()
				s, err := NewSolver(crew, e, Config{Seed: 1, Memory: 8e9}).Solve(b.Context(), evenTree(e, n, 8), Request{})
				if err != nil {
					b.Fatal(err)
				}
				b.ReportMetric(peak()/1e6, "peak-MB")
				b.ReportMetric(s.Bytes/1e6, "planned-MB")
				b.ReportMetric(float64(s.Neurons()), "neurons")
			}
		})
	}
}

// watchHeap returns a function that gives the most heap, garbage included, that was in use since.
func watchHeap() (peak func() float64) {
	runtime.GC()
	stop, most := make(chan struct{}), make(chan uint64)
	go func() {
		sample, seen := []metrics.Sample{{Name: "/memory/classes/heap/objects:bytes"}}, uint64(0)
		for {
			metrics.Read(sample)
			seen = max(seen, sample[0].Value.Uint64())
			select {
			case <-stop:
				most <- seen
				return
			case <-time.After(time.Millisecond):
			}
		}
	}()
	return func() float64 { close(stop); return float64(<-most) }
}
