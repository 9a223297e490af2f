package figure

import (
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/sample"
	"github.com/vpinn/vpinn/cli/internal/sweep"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func TestStreamlinesOfAVortexAreCircles(t *testing.T) {
	axis := floats.Span(make([]float64, 17), -1, 1)
	g := sample.Grid{axis, axis}
	x, y := g.Coords()[0], g.Coords()[1]
	floats.Scale(-1, y)
	paths := planeField{{Grid: g, U: y}, {Grid: g, U: x}}.streamlines()
	for i := 0; i < len(paths); i += 2 { // each is followed by its arrow
		first, last := paths[i][0], paths[i][len(paths[i])-1]
		if turn := first[0]*paths[i][1][1] - first[1]*paths[i][1][0]; turn <= 0 ||
			math.Abs(math.Hypot(first[0], first[1])-math.Hypot(last[0], last[1])) > 1e-3 {
			t.Errorf("a line goes from %v to %v", first, last)
		}
	}
	if len(paths) < 20 {
		t.Errorf("there are only %d", len(paths))
	}
}

func TestASliceOutlinesTheCellsThatItMeets(t *testing.T) {
	cell := func(from, to float64) solver.Network {
		return solver.Network{Box: []problems.Interval{{Max: 1}, {Min: from, Max: to}, {Max: 2}}}
	}
	got := outlines(sample.Grid{{0, 1}, {0.5}, {0, 2}}, []solver.Network{cell(0, 0.5), cell(0.5, 1)})
	if len(got) != 1 || got[0][2] != [2]float64{1, 2} {
		t.Errorf("a slice has the outlines %v", got)
	}
}

func TestNamesThatTheFontLacksGetAliases(t *testing.T) {
	const text = `
[parameters]
"κ" = 1
"熱" = 2
[domain]
x = [0, 1]
[boundary]
all = { dirichlet = 0 }
[outputs]
"温度" = "mean(u)"
"Ж" = "mean(u)"
"温度の差" = "mean(u)"
`
	p, err := problems.Parse("p", []byte(text), nil)
	if err != nil {
		t.Fatal(err)
	}
	plan := &sweep.Plan{
		Problem: p, Axes: []sweep.Axis{{Name: "κ", Values: []float64{1, 2}}, {Name: "熱", Values: []float64{3}}},
	}
	var got []string
	for _, row := range Sweep(plan, make([]sweep.Point, 2)) {
		panel := row[0].(chart.Lines)
		got = append(got, panel.Title, panel.Y.Label, panel.X.Label, panel.Series[0].Name)
	}
	want := "output1,output1,κ,parameter2 = 3,Ж,Ж,κ,parameter2 = 3,output3,output3,κ,parameter2 = 3"
	if strings.Join(got, ",") != want {
		t.Errorf("got %q", got)
	}
	if key := AliasesOf(p).Key(); !strings.Contains(key, "output1 is 温度, output3 is 温度の差.") {
		t.Errorf("the key is %q", key)
	}
}
