package sample

import (
	"fmt"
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
		p, err := problems.Parse("p",
			[]byte("[domain]\nx = [0, 1]\ny = [0, 1]\n[boundary]\nall = { dirichlet = 0 }\n[equation]\n"+equations),
			nil)
		if err != nil {
			t.Fatal(err)
		}
		if s, _ := p.Internal().Form(); fmt.Sprint(vectorOf(s)) != want {
			t.Errorf("%s: got %v", equations, vectorOf(s))
		}
	}
}
