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

func ExampleLoad() {
	p, err := problems.Load("smooth1d", map[string]string{"k": "2*3"})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v is %.6f at x = 1\n", p.Exact, p.Exact.At(1))
	// Output: sin(k*x)*sin(x/2) is -0.133959 at x = 1
}
