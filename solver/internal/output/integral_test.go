package output_test

import (
	"math"
	"testing"
)

func TestIntegrandsThatJumpOrAreSingularOnALine(t *testing.T) {
	t.Parallel()
	check(t, line+known("x*(1 - x)"), 1e-6,
		equal("integral(u > 0.24999)", 2*math.Sqrt(1e-5), 1e-9),
		equal("integral(u > 0.3)", 0, 1e-12),
		equal("integral(abs(dx(u)))", 0.5, 1e-10),
		equal("integral(1/sqrt(u))", math.Pi, 1e-5),
		equal("integral(log(u))", -2, 1e-6),
		equal("integral(x^-0.9)", 10, 1e-6),
		equal("integral((1 - x)^-0.99)", 100, 0.1),
		equal("integral(u/x)", 0.5, 1e-9),
		equal("integral(1/(x + 1e-9))", math.Log1p(1e9), 1e-6),
		equal("integral(1/sqrt(x + 1e-8))", 2*math.Sqrt(1+1e-8)-2e-4, 1e-8),
		unbounded("integral(1/x)", 0),
		unbounded("mean((1 - x)^-1.5)", 1),
		unbounded("integral(1/(x - 0.3)^2)", 0.3),
		unbounded("integral(1/u)", math.NaN()),
		unbounded("1/integral(1/u^2)", math.NaN()),
	)
}

func TestSingularIntegrandsOfACoarseSolution(t *testing.T) {
	t.Parallel()
	check(t, line+known("sin(pi*x)"), 1e-2,
		equal("integral(1/sqrt(u))", math.Gamma(0.25)/math.Gamma(0.75)/math.Sqrt(math.Pi), 0.02),
		equal("integral(u > 0.5)", 2.0/3, 1e-3),
		unbounded("integral(1/u)", math.NaN()),
	)
}

func TestIntegrandsThatJumpOrAreSingularInThePlane(t *testing.T) {
	t.Parallel()
	check(t, square+known("1 - (x - 0.43)^2 - (y - 0.55)^2"), 1e-6,
		equal("integral(u > 0.91)", 0.09*math.Pi, 1e-8),
		equal("integral(u > 1 - 1e-6)", 1e-6*math.Pi, 1e-10),
		equal("integral(u > 0.8, xmin)", 2*math.Sqrt(0.2-0.43*0.43), 1e-8),
		equal("integral(max(u - 0.91, 0))", 0.09*0.09*math.Pi/2, 1e-8),
		equal("integral(1/sqrt(x*y))", 4, 1e-3),
		equal("integral(1/sqrt(x^2 + y^2))", 2*math.Asinh(1), 1e-6),
		equal("integral(y^-0.8)", 5, 1e-6),
		unbounded("integral(1/(x^2 + y^2))", 0, 0),
		unbounded("integral(1/y, xmax)", 1, 0),
	)
	check(t, square+"inside = 'x^2 + y^2 < 1'\n"+known("y"), 1e-4,
		equal("integral(u > 0.5)", math.Pi/6-math.Sqrt(3)/8, 1e-5),
		equal("integral(u > 0.5, all)", 0.5+math.Pi/3, 1e-5),
	)
}

func TestALevelSetInSpace(t *testing.T) {
	t.Parallel()
	check(t, cube+known("x^2 + y^2 + z^2"), 1e-4, equal("integral(u < 0.64)", math.Pi/6*0.512, 1e-4))
}

func TestInsideTakesARegion(t *testing.T) {
	t.Parallel()
	check(t, square+"[shapes]\ndisc = { center = [0.4, 0.5], radius = 0.2 }\n"+known("x + y"), 1e-6,
		equal("mean(u, inside(disc))", 0.9, 1e-7),
		equal("integral(1, inside(!disc))", 1-0.04*math.Pi, 1e-7),
		equal("maximum(u, inside(disc))", 0.9+0.2*math.Sqrt2, 1e-7),
		equal("minimum(u, inside(x > 0.7 && y > 0.1))", 0.8, 1e-7),
		equal("integral(1/x, inside(x > 0.5))", math.Ln2, 1e-7),
	)
	check(t, square+known("x + y"), 1e-6,
		equal("mean(x, inside(u < 0.6))", 0.2, 1e-8),
		equal("maximum(x*y, inside(u < 0.6))", 0.09, 1e-3),
		equal("minimum(u, inside(u > 0.6))", 0.6, 1e-6),
	)
}
