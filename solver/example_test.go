package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A heated plate, held at 300 K on the left and insulated elsewhere.
func ExampleSolve() {
	p := &problems.Problem{
		Domain: []problems.Interval{{Min: 0, Max: 1}, {Min: 0, Max: 1}},
		Source: problems.Func(func(x []float64) float64 { return 100 * math.Sin(math.Pi*x[0]/2) }),
		Boundary: map[problems.Side]problems.Condition{
			problems.All:  problems.Neumann(problems.Constant(0)),
			problems.XMin: problems.Dirichlet(problems.Constant(300)),
		},
	}
	r, err := solver.Solve(context.Background(), p, solver.Options{Tol: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	u, grad, err := r.At(0.5, 0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: u = %.4f, du/dx = %.4f\n", r.Status, u, grad[0])
	// Output: converged: u = 328.6580, du/dx = 45.0158
}

// The capacitance of a coaxial cable, per unit of length and of permittivity, is 2π/ln 3.
func ExampleSolve_shapes() {
	p := &problems.Problem{
		Domain: []problems.Interval{{Min: -3, Max: 3}, {Min: -3, Max: 3}},
		Shapes: map[string][]problems.Shape{
			"screen": {{Center: []float64{0, 0}, Radius: []float64{3}}},
			"core":   {{Center: []float64{0, 0}, Radius: []float64{1}}},
		},
		Boundary: map[problems.Side]problems.Condition{
			"screen": problems.Dirichlet(problems.Constant(0)),
			"core":   problems.Dirichlet(problems.Constant(1)),
		},
		Outputs: []problems.Output{{Name: "capacitance", Formula: "flux(u, core)"}},
	}
	var err error
	p.Inside, err = p.Formula("screen && !core")
	if err != nil {
		log.Fatal(err)
	}
	r, err := solver.Solve(context.Background(), p, solver.Options{Tol: 1e-5})
	if err != nil {
		log.Fatal(err)
	}
	c := r.Output("capacitance")
	fmt.Printf("%.5f, to better than 1e-4: %v; the mean of u is %.4f\n", c.Value, c.Error < 1e-4, r.Fields[0].Mean.Value)
	// Output: 5.71920, to better than 1e-4: true; the mean of u is 0.3301
}

// A current heats a wire, whose resistance rises with the temperature. The hot spot is at √(1 + V²/4).
func ExampleSolve_equations() {
	p := &problems.Problem{
		Domain:      []problems.Interval{{Min: 0, Max: 1}},
		Definitions: map[string]string{"sigma": "1/T"},
		Equations: []problems.Equation{
			{Field: "V", Text: "div(sigma*grad(V)) = 0"},
			{Field: "T", Text: "-lap(T) = sigma*dx(V)^2"},
		},
		Conditions: map[problems.Side]map[string]problems.Condition{
			problems.All:  {"V": problems.Dirichlet(problems.Constant(0)), "T": problems.Dirichlet(problems.Constant(1))},
			problems.XMax: {"V": problems.Dirichlet(problems.Constant(2))},
		},
	}
	r, err := solver.Solve(context.Background(), p, solver.Options{Tol: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	hottest, _, err := r.FieldAt("T", 0.5)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s: T = %.7f\n", r.Status, hottest)
	// Output: converged: T = 1.4142136
}

// The paper's first experiment, with its progress.
func ExampleSolve_fixed() {
	p, err := problems.Load("smooth1d", nil)
	if err != nil {
		log.Fatal(err)
	}
	r, err := solver.Solve(context.Background(), p, solver.Options{
		Mode: solver.Ultraweak,
		Progress: func(at solver.Progress) {
			if at.Iteration%500 == 0 {
				fmt.Println("iteration", at.Iteration, "of", at.Iterations)
			}
		},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(r.Status, "with an error below 2%:", r.EstimatedError < 0.02)
	// Output:
	// iteration 0 of 1000
	// iteration 500 of 1000
	// iteration 1000 of 1000
	// completed with an error below 2%: true
}

func ExampleLoad() {
	r, err := solver.Load("testdata/v1-tolerance.json")
	if err != nil {
		log.Fatal(err)
	}
	u, _, err := r.Eval([]float64{0, 0.5, 1}, []float64{0.5, 0.5, 0.5})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%.3f\n", u)
	// Output: [300.000 301.199 302.104]
}

// A rod is held at 0 at both ends, and cools.
func ExampleSolve_time() {
	p := &problems.Problem{
		Domain:   []problems.Interval{{Min: 0, Max: 1}},
		Time:     problems.Interval{Min: 0, Max: 0.2},
		Boundary: map[problems.Side]problems.Condition{problems.All: problems.Dirichlet(problems.Constant(0))},
	}
	start, err := p.Formula("sin(pi*x)")
	if err != nil {
		log.Fatal(err)
	}
	p.Initial = map[string]problems.Field{"u": start}
	r, err := solver.Solve(context.Background(), p, solver.Options{Tol: 1e-8})
	if err != nil {
		log.Fatal(err)
	}
	u, grad, err := r.At(0.5, 0.1) // x, and then t
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%s up to t = %g: u = %.7f, du/dt = %.4f\n", r.Status, r.Course.Until, u, grad[1])
	// Output: converged up to t = 0.2: u = 0.3727078, du/dt = -3.6785
}

// The conductivity of a fin is found from three thermometers.
func ExampleFit() {
	p, err := problems.Load("../examples/fin.toml", map[string]string{"h": "25"})
	if err != nil {
		log.Fatal(err)
	}
	family, err := solver.FamilyOf(p, "k") // from its value in the file, which is 50
	if err != nil {
		log.Fatal(err)
	}
	readings := []solver.Measurement{
		{At: []float64{0}, Value: 36.5, Sigma: 0.05},
		{At: []float64{0.1}, Value: 29.2, Sigma: 0.05},
		{At: []float64{0.2}, Value: 27.1, Sigma: 0.05},
	}
	r, err := solver.Fit(context.Background(), family, readings, solver.Options{})
	if err != nil {
		log.Fatal(err)
	}
	k := r.Fit.Parameters[0]
	fmt.Printf("k = %.0f ± %.0f\n", k.Value, k.Error)
	// Output: k = 181 ± 1
}
