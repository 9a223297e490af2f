// Consumer solves a problem through the library, from a module of its own.
package main

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func main() {
	// −u″ = sin x on (0, π), whose solution is sin x.
	problem := &problems.Problem{
		Domain:   []problems.Interval{{Min: 0, Max: math.Pi}},
		Source:   problems.Func(func(x []float64) float64 { return math.Sin(x[0]) }),
		Boundary: map[problems.Side]problems.Condition{problems.All: problems.Dirichlet(problems.Constant(0))},
	}
	result, err := solver.Solve(context.Background(), problem, solver.Options{Tol: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	u, _, err := result.At(1)
	if err != nil {
		log.Fatal(err)
	}
	if !(math.Abs(u-math.Sin(1)) < 1e-7) {
		log.Fatalf("u(1) = %v, want %v", u, math.Sin(1))
	}
	fmt.Println("u(1) =", u)
}
