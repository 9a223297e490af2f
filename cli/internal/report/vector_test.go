package report

import (
	"fmt"
	"math"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func TestVectorsAreFoundByTheirEquations(t *testing.T) {
	for equations, want := range map[string]string{
		"p = 'dx(b) + dy(a) = 0'\na = 'lap(a) = dy(p)'\nb = 'lap(b) = dx(p)'":    "&{[2 1] true}",
		"a = 'lap(a) + dx(div([a, b])) = 0'\nb = 'lap(b) + dy(div([a, b])) = 0'": "&{[0 1] false}",
		"Ey = 'lap(Ey) = 1'\nEx = 'lap(Ex) = 1'":                                 "&{[1 0] false}",
		"a = 'lap(a + b) = 1'\nb = 'lap(b) = dx(a) + dy(a)'":                     "<nil>",
	} {
		p, err := problems.Parse("p", []byte("[domain]\nx = [0, 1]\ny = [0, 1]\n[boundary]\nall = { dirichlet = 0 }\n[equation]\n"+equations), nil)
		if err != nil {
			t.Fatal(err)
		}
		if s, _ := p.Internal().Form(); fmt.Sprint(vectorOf(s)) != want {
			t.Errorf("%s: got %v", equations, vectorOf(s))
		}
	}
}

func TestStreamlinesOfAVortexAreCircles(t *testing.T) {
	axis := subdivide(problems.Interval{Min: -1, Max: 1}, nil, 16, 8)
	g := grid{axis, axis}
	paths := planeField{sampleOf(g, func(x []float64) float64 { return -x[1] }), sampleOf(g, func(x []float64) float64 { return x[0] })}.streamlines()
	for i := 0; i < len(paths); i += 2 { // each is followed by its arrow
		first, last := paths[i][0], paths[i][len(paths[i])-1]
		if turn := first[0]*paths[i][1][1] - first[1]*paths[i][1][0]; turn <= 0 || math.Abs(math.Hypot(first[0], first[1])-math.Hypot(last[0], last[1])) > 1e-3 {
			t.Errorf("a line goes from %v to %v", first, last)
		}
	}
	if len(paths) < 20 {
		t.Errorf("there are only %d", len(paths))
	}
}
