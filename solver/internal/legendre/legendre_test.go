package legendre

import (
	"fmt"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

var (
	frame = field.Box{Lo: [3]float64{1, -2, 0}, Hi: [3]float64{2, 1, 0.5}}
	set   = Degree{5, 4, 3}.Span().Modes()
	grid  = Grid{8, 7, 7}
)

// cubic is a polynomial in the set, and slope its derivative along x.
func cubic(x geometry.Point) float64 { return x[0]*x[0]*x[1] - 3*x[1]*x[2] + x[2]*x[2]*x[2] }
func slope(x geometry.Point) float64 { return 2 * x[0] * x[1] }

func sampleAt(points geometry.Points, f func(geometry.Point) float64) []float64 {
	values := make([]float64, len(points.Weights))
	for k := range values {
		values[k] = f(points.At(k))
	}
	return values
}

// plainMoments returns those of f on a box by the sum over a rule's points.
func plainMoments(s *ModeSet, b field.Box, g Grid, f func(geometry.Point) float64) matrix.Dense {
	var table matrix.Dense
	points, moments := g.Points(3, b), matrix.Zeros(s.Len(), 1)
	s.Tabulate(&table, b, points)
	for k, w := range g.Weights() {
		floats.AddScaled(moments.Data, w*f(points.At(k)), table.Row(k))
	}
	return moments
}

func expect(t *testing.T, name string, got, want []float64) {
	t.Helper()
	if !floats.EqualApprox(got, want, 1e-11) {
		t.Errorf("%s: off by %g", name, floats.Distance(got, want, 2))
	}
}

func TestMomentsGiveBackTheValues(t *testing.T) {
	var tr Transformer
	points := grid.Points(3, frame)
	want, moments, values := sampleAt(points, cubic), make([]float64, set.Len()), make([]float64, grid.Len())
	tr.AddMoments(moments, 1, SampleOf(want), set, grid)
	expect(t, "the moments", moments, plainMoments(set, frame, grid, cubic).Data)
	tr.SetValues(values, moments, set, grid)
	expect(t, "on the grid", values, want)
	for _, copies := range []int{1, fewFunctions + 1} {
		along := matrix.Zeros(copies, grid.Len())
		tr.SetValuesAt(along, matrix.Wrap(slices.Repeat(moments, copies), set.Len()), set, frame, points)
		expect(t, "along lines", along.Row(copies-1), want)
	}
	var p Interpolant
	tr.Interpolate(&p, SampleOf(want), grid, frame)
	expect(t, "the interpolant", tr.OnAxes(&p, [][]float64{{1.1}, {0.3}, {0.45}}),
		[]float64{cubic(geometry.Point{1.1, 0.3, 0.45})})
}

func TestProductsAndDerivativesMatchTheirFormulas(t *testing.T) {
	u, got := plainMoments(set, frame, grid, cubic), matrix.Zeros(set.Len(), 1)
	new(Transformer).AddProducts(got, u, set, grid, SampleOf(sampleAt(grid.Points(3, frame), slope)))
	expect(t, "a product", got.Data, plainMoments(set, frame, grid, func(x geometry.Point) float64 {
		return cubic(x) * slope(x)
	}).Data)

	derivatives := []matrix.Dense{matrix.Zeros(set.Len(), 1), matrix.Zeros(set.Len(), 1), matrix.Zeros(set.Len(), 1)}
	for axis, d := range derivatives {
		set.AddDerivative(d, u, axis)
	}
	expect(t, "a derivative", derivatives[0].Times(2/frame.Length(0)).Data, plainMoments(set, frame, grid, slope).Data)
	clear(got.Data)
	set.Integrate(got, derivatives)
	expect(t, "the integral", got.Data[1:], u.Data[1:])
}

func TestStiffnessIsTheProductOfDerivatives(t *testing.T) {
	for axis := range 3 {
		d := matrix.Zeros(set.Len(), set.Len())
		set.AddAgainstDerivatives(d, 1, matrix.Identity(set.Len()), axis)
		for i, m := range set.List {
			first, end := set.Classes[m.Parity()], set.Classes[m.Parity()+1]
			row, want := make([]float64, end-first), make([]float64, end-first)
			set.AddStiffness(row, 1, m, axis)
			for j := i; j < end; j++ {
				want[j-first] = floats.Dot(d.Row(i), d.Row(j))
			}
			expect(t, fmt.Sprint("mode ", m), row, want)
		}
	}
}

func TestTraceOnAPartOfASide(t *testing.T) {
	r, side := Rectangle{Axis: 1, End: 1, From: [3]float64{0.25, 0, 0}, Size: [3]float64{0.5, 1, 1}},
		set.Flat(1).Modes()
	got, part := matrix.Zeros(side.Len(), 1), field.Box{Lo: [3]float64{1.25, 1, 0}, Hi: [3]float64{1.75, 1, 0.5}}
	new(Traces).On(r, set, side).Add(got, 1, plainMoments(set, frame, grid, cubic))
	expect(t, "the trace", got.Data, plainMoments(side, part, grid.Flat(1), cubic).Data)
}

func TestMassOnAPartMatchesTheSumOverItsPoints(t *testing.T) {
	part, _ := frame.Cut(0, 1.3)
	rule := LineRule{Lines: geometry.BoxLines(part, 8), Frame: frame}
	rule.Points = geometry.OnLines(3, rule.Lines, 8)
	var table matrix.Dense
	set.Tabulate(&table, frame, rule.Points)
	values, want := sampleAt(rule.Points, slope), matrix.Zeros(set.Len(), set.Len())
	for k, w := range rule.Weights {
		for i, mode := range table.Row(k) {
			floats.AddScaled(want.Row(i), w*values[k]*mode/frame.Measure(), table.Row(k))
		}
	}
	expect(t, "the mass", rule.Mass(SampleOf(values), set).Data, want.Data)
	expect(t, "the moments", rule.Moments(SampleOf(values), set), want.Row(0))
}
