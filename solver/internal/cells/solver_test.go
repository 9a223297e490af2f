package cells

import (
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// general returns an equation with every kind of term and of side, whose solution is u.
func general(t *testing.T, dims int, u field.Field) *equation.Equation {
	e := poisson(dims, field.Const(0), u)
	e.Unknowns[0].Offset, e.Terms = 3, nil
	add(e, form.Value, form.Value, celltest.Field(t, "2 + x"))
	for axis := range dims {
		to, next := form.Along(axis), form.Along((axis+1)%dims)
		add(e, to, to, celltest.Field(t, "2 + x"))
		add(e, form.Value, to, celltest.Field(t, "1 - x"))
		add(e, to, form.Value, field.Const(0.4))
		add(e, to, form.Given, celltest.Field(t, "x^2"))
		if next != to {
			add(e, to, next, field.Const(0.3))
		}
	}
	sums := [4]*formula.Node{formula.Const(0), formula.Const(0), formula.Const(0), formula.Const(0)}
	for _, term := range e.Terms {
		factor := map[form.Derivative]*formula.Node{form.Given: formula.Const(1), form.Value: u.Node()}[term.From]
		if factor == nil {
			factor = u.Node().Derivative(int(term.From) - 1)
		}
		sums[term.To] = formula.Add(sums[term.To], formula.Mul(e.Data[term.Datum].Node(), factor))
	}
	source := formula.Neg(sums[form.Value])
	for axis := range dims {
		source = formula.Add(source, sums[form.Along(axis)].Derivative(axis))
		robin := formula.Const(float64(5 * axis))
		value := formula.Add(sums[form.Along(axis)], formula.Mul(robin, u.Node()))
		e.Boundaries = append(e.Boundaries, geometry.Boundary{
			Side: 2 + 2*axis, Rank: 2, Conditions: []geometry.Condition{{Robin: []field.Field{field.Formula(robin, "")},
				Value: field.Formula(value, "")}},
		})
	}
	add(e, form.Value, form.Given, field.Formula(source, ""))
	return e
}

func TestPolynomialsAreFoundOnAnyMeshInEveryMode(t *testing.T) {
	for dims, text := range map[int]string{1: "x^4 - x", 2: "x^2*y^2 - y^3 + x", 3: "x*y*z + z^2*x - y^3"} {
		u := celltest.Field(t, text)
		e := general(t, dims, u)
		for mode := range graph.Mode(3) {
			rng := rand.New(rand.NewPCG(uint64(dims), uint64(mode)))
			m := celltest.RandomTree(rng, dims, e.Box, 6-dims, 5)
			if off := errorOf(solve(t, e, m, mode).Function, u); !(off < 1e-8) {
				t.Errorf("%dD, mode %d: off by %g", dims, mode, off)
			}
		}
	}
}

func TestErrorFallsExponentiallyAndTheLossShowsIt(t *testing.T) {
	u := celltest.Field(t, "sin(3*x + 2*y)")
	e, last := poisson(2, celltest.Field(t, "-13*sin(3*x + 2*y)"), u), 1.0
	for degree := 4; degree <= 10; degree += 2 {
		s, seen := solve(t, e, evenTree(e, 2, degree), graph.Forward), 0.0
		for _, v := range s.Indicators {
			seen += v.Residual
		}
		off := errorOf(s.Function, u)
		if ratio := math.Sqrt(seen) / off; !(off <= last/30 && ratio >= 0.7 && ratio <= 1.6) {
			t.Errorf("degree %d: the error is %g after %g, and the loss shows %g times that", degree, off, last, ratio)
		}
		last = off
	}
}

func TestWhatIsKeptChangesNoBit(t *testing.T) {
	e := general(t, 2, celltest.Field(t, "sin(x + y)"))
	coarse := evenTree(e, 3, 4)
	fine := mesh.New(e.Layout, coarse, geometry.InTurn).Replace(func(i, _ int) *mesh.Tree {
		return map[int]*mesh.Tree{4: {Degree: legendre.Degree{6, 5}}}[i]
	})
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
		if _, err := NewSolver(team.New(1), e, Config{Memory: memory}).Solve(t.Context(), m, Request{}); !errors.Is(err,
			ErrMemory) {
			t.Errorf("with %g bytes: got %v", memory, err)
		}
	}
}

func TestOscillationFindsWhatNoNodeTouches(t *testing.T) {
	const bump = "exp(-((x - 0.3137)/1e-6)^2)"
	source, barrier, value := poisson(2, celltest.Field(t, "1e6*"+bump), field.Const(0)),
		poisson(2, field.Const(1), field.Const(0)), poisson(2, field.Const(0), celltest.Field(t, bump))
	barrier.Data[1] = celltest.Field(t, "1e-6^"+bump)
	for name, e := range map[string]*equation.Equation{"source": source, "barrier": barrier, "boundary value": value} {
		v := solve(t, e, evenTree(e, 1, 6), graph.Forward).Indicators[0]
		if !(v.Oscillation > 1e-3) || !v.Narrow[0] || math.Abs(v.Focus.Lo[0]-0.3137) > 1e-4 {
			t.Errorf("%s: the oscillation is %g, in %v", name, v.Oscillation, v.Focus)
		}
	}
}

// The layer of −u″ + 1e12·(u − 1) = 0 has ‖u′‖² = 1e6/2 at each end.
func TestLayerTooThinForItsCellIsCounted(t *testing.T) {
	e := poisson(1, field.Const(-1e12), field.Const(0))
	add(e, form.Value, form.Value, field.Const(1e12))
	if v := solve(t, e, evenTree(e, 1, 8), graph.Forward).Indicators[0]; !(v.Unresolved() >= 2e5 &&
		v.Unresolved() <= 2e6 && math.Abs(v.Layers[0][1].Width/1e-6-1) <= 0.01) {
		t.Errorf("the layers are %v", v.Layers[0])
	}
}
