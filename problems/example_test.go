package problems_test

import (
	"fmt"
	"log"

	"github.com/vpinn/vpinn/problems"
)

// A rod of two materials, held at 300 K on the left and cooled on the right.
func ExampleProblem() {
	conductivity := problems.Func(func(x []float64) float64 {
		if x[0] < 0.5 {
			return 1
		}
		return 10
	})
	p := &problems.Problem{
		Domain:     []problems.Interval{{Min: 0, Max: 2}},
		Diffusion:  []problems.Field{conductivity},
		Interfaces: [][]float64{{0.5}},
		Boundary: map[problems.Side]problems.Condition{
			problems.XMin: problems.Dirichlet(problems.Constant(300)),
		},
	}
	_, err := p.Validate()
	fmt.Println(err)

	p.Boundary[problems.XMax] = problems.Neumann(problems.Constant(-5))
	_, err = p.Validate()
	fmt.Println(err)
	// Output:
	// boundary: no condition on xmax; give one for each side, or cover the rest as in all = { dirichlet = 0 }
	// <nil>
}

// A steel pin in a board whose conductivity was measured.
func ExampleProblem_Formula() {
	p := &problems.Problem{
		Domain: []problems.Interval{{Min: 0, Max: 2}, {Min: 0, Max: 1}},
		Shapes: map[string][]problems.Shape{"pin": {{Center: []float64{1, 0.5}, Radius: []float64{0.1}}}},
		Tables: map[string]problems.Table{"board": {Grid: [][]float64{{0, 2}}, Values: []float64{1, 3}}},
	}
	conductivity, err := p.Formula("pin ? 50 : board(x)")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(conductivity.At(1, 0.5), conductivity.At(0.5, 0.5))
	// Output: 50 1.5
}

func ExampleLoad() {
	p, err := problems.Load("smooth1d", map[string]string{"k": "2*3"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v is %.6f at x = 1\n", p.Exact, p.Exact.At(1))
	// Output: sin(k*x)*sin(x/2) is -0.133959 at x = 1
}
