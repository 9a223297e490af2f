package output_test

import (
	"fmt"
	"math"
	"testing"
)

const (
	slope  = "sqrt(dx(u)^2 + dy(u)^2)"
	steep  = "maximum(" + slope + ")"
	plane  = "[domain]\nx = [-1, 1]\ny = [-1, 1]\n"
	lShape = plane + "inside = 'x < 0 || y < 0'\n"
)

var anywhere = math.NaN()

func TestAnInnerCorner(t *testing.T) {
	t.Parallel()
	for _, tol := range []float64{1e-1, 1e-3} {
		check(t, lShape+zero+"source = 1", tol,
			unbounded(steep, 0, 0),
			unbounded("2 + sqrt(maximum(dx(u)^2))", 0, 0),
			unbounded("minimum(dx(u))", 0, 0),
			unbounded("at("+slope+", 0, 0)", 0, 0),
			unbounded("integral("+slope+"^6)", 0, 0),
			unbounded("integral("+slope+"^4, all)", 0, 0),
			bounded("integral("+slope+"^5)"),
			bounded("integral("+slope+"^2, all)"),
			bounded("maximum(u)"),
			bounded("minimum("+slope+")"),
			bounded("maximum(tanh("+slope+"))"),
			bounded("maximum(sqrt(x^2 + y^2)*"+slope+")"),
			bounded("maximum(dx(u)*ny - dy(u)*nx, all)"),
			bounded("maximum("+slope+", xmin)"),
			bounded("at("+slope+", -1, -1)"),
		)
	}
	check(t, lShape+zero+"source = 1", 1e-2, bounded("maximum("+slope+", inside(x < -0.2))"))
}

func TestAnInnerCornerWhoseModeIsNotExcited(t *testing.T) {
	t.Parallel()
	for _, tol := range []float64{1e-1, 1e-4} {
		check(t, lShape+known("exp(x)*sin(2*y + 1)"), tol, bounded(steep))
		check(t, lShape+zero+"source = 'x - y'", tol, bounded(steep)) // The mode is even about the diagonal.
	}
	check(t, lShape+zero+"source = 'x - y + 0.01'", 1e-4, unbounded(steep, 0, 0))
}

func TestAShallowCornerAndATinyFillet(t *testing.T) {
	t.Parallel()
	for _, degrees := range []float64{190, 182} {
		bent := fmt.Sprintf("%sinside = 'y < 0 || y < %v*x'\n", plane, math.Tan((degrees-180)*math.Pi/180))
		check(t, bent+zero+"source = 1", 1e-2, unbounded(steep, 0, 0))
		check(t, bent+known("x + 2*y + x*y"), 1e-2, bounded(steep))
	}
	check(t, plane+"inside = 'y < 0 && y < -0.17*x'\n"+zero+"source = 1", 1e-2, bounded(steep))
	fillet := "inside = 'x < 0 || y < 0 || x < 1e-4 && y < 1e-4 && (x - 1e-4)^2 + (y - 1e-4)^2 > 1e-8'\n"
	check(t, plane+fillet+zero+"source = 1", 1e-2, bounded(steep))
}

func TestAChangeOfTheCondition(t *testing.T) {
	t.Parallel()
	const insulated = square + "[equation]\nsource = 1\n[boundary]\nall = { neumann = 0 }\n"
	check(t, insulated+"pad = { on = 'ymin', where = 'x < 0.4', dirichlet = 0 }", 1e-2, unbounded(steep, 0.4, 0))
	check(t, insulated+"ymin = { dirichlet = 0 }", 1e-2, equal(steep, 1, 1e-6))
	// The gradient grows as a logarithm where the data contradict each other.
	check(t, insulated+"ymin = { dirichlet = 0 }\nxmin = { neumann = 1 }", 1e-2, unbounded(steep, 0, 0))
	check(t, insulated+"ymin = { dirichlet = '-x*(1 - x)^2' }\nxmin = { neumann = 1 }", 1e-2, bounded(steep))
	check(t, insulated+"ymax = { dirichlet = 0 }\nymin = { neumann = 'x < 0.4' }", 1e-2,
		unbounded("minimum(dx(u))", 0.4, 0), bounded("maximum(abs(dy(u)))"), bounded("integral(dx(u)^8)"))
}

func TestAJumpOfTheValue(t *testing.T) {
	t.Parallel()
	check(t, square+"[boundary]\nall = { dirichlet = 0 }\nymax = { dirichlet = 1 }", 1e-2,
		unbounded(steep, anywhere, 1), unbounded("integral("+slope+"^2)", anywhere, 1),
		unbounded("flux(u, ymax)", anywhere, 1),
		bounded("integral("+slope+")"), bounded("maximum(u)"))
}

func TestAJunctionOfMaterials(t *testing.T) {
	t.Parallel()
	const driven = plane + "[boundary]\nall = { neumann = 0 }\n" +
		"xmin = { dirichlet = 0 }\nxmax = { dirichlet = 1 }\n[equation]\n"
	check(t, driven+"diffusion = 'x > 0 && y > 0 ? 5 : 1'", 1e-2, unbounded(steep, 0, 0))
	check(t, driven+"diffusion = 'x > 0 ? 5 : 1'", 1e-2, equal(steep, 5.0/6, 1e-6))
	check(t, driven+"diffusion = 'x^2 + y^2 < 0.2 ? 5 : 1'", 1e-2, bounded(steep))
	check(t, driven+"source = 'x > 0 && y > 0'", 1e-2, bounded(steep))
}

func TestAPointSource(t *testing.T) {
	t.Parallel()
	const source = zero + "point_sources = [{ at = [0.25, 0.5], strength = 1 }]"
	check(t, square+source, 1e-2,
		unbounded("maximum(u)", 0.25, 0.5), unbounded("at(u, 0.25, 0.5)", 0.25, 0.5),
		unbounded("maximum(2*u^2)", 0.25, 0.5),
		unbounded("integral("+slope+"^2)", 0.25, 0.5), unbounded("minimum(dx(u))", 0.25, 0.5),
		bounded("minimum(u)"), bounded("at(u, 0.2501, 0.5)"), bounded("integral(u^2)"), bounded("integral("+slope+")"),
		bounded("maximum(u, inside(x > 0.3))"), bounded("maximum(dx(u), xmin)"))
}

// elastic is plane stress, with ν = 0.3.
const elastic = `[definitions]
sxx = "7e4*(dx(u) + 0.3*dy(v))"
syy = "7e4*(dy(v) + 0.3*dx(u))"
sxy = "7e4*0.35*(dy(u) + dx(v))"
mises = "sqrt(sxx^2 - sxx*syy + syy^2 + 3*sxy^2)"
[equation]
u = "div([sxx, sxy]) = 0"
v = "div([sxy, syy]) = 0"
[boundary]
all = { neumann = 0 }
`

func TestStresses(t *testing.T) {
	t.Parallel()
	const sliding = "xmin = { dirichlet = { u = 0 } }\nymin = { dirichlet = { v = 0 } }\n"
	const pulled = "xmax = { neumann = { u = 100 } }\n"
	check(t, lShape+elastic+sliding+pulled, 3e-2, unbounded("maximum(mises)", 0, 0), bounded("mean(mises)"))
	check(t, square+elastic+sliding+pulled, 1e-2, equal("maximum(mises)", 100, 1e-3))
	check(t, square+elastic+"xmin = { dirichlet = 0 }\n"+pulled, 1e-2, unbounded("maximum(mises)", 0, anywhere))
	// Where a pressure ends, only the rotation is unbounded.
	check(t, square+elastic+sliding+"ymax = { neumann = { v = '-100*(x < 0.5)' } }", 3e-2,
		bounded("maximum(mises)"), unbounded("maximum(abs(dx(v) - dy(u)))", 0.5, 1))
}

func TestAPressure(t *testing.T) {
	t.Parallel()
	const stokes = "[equation]\nu = '-lap(u) + dx(p) = y'\nv = '-lap(v) + dy(p) = 0'\np = 'dx(u) + dy(v) = 0'\n" +
		"[boundary]\nall = { dirichlet = 0 }\n"
	check(t, lShape+stokes, 1e-1, unbounded("maximum(abs(p))", 0, 0), unbounded(steep, 0, 0))
	check(t, square+stokes, 1e-1, bounded("maximum(p)"), bounded(steep))
}

func TestEdgesInSpace(t *testing.T) {
	t.Parallel()
	const steep, prism = "maximum(dx(u)^2 + dy(u)^2 + dz(u)^2)", plane + "z = [-1, 1]\ninside = 'x < 0 || z < 0'\n"
	check(t, prism+zero+"source = 1", 1e-1, unbounded(steep, 0, anywhere, 0),
		unbounded("at(dx(u), 0, 0.3, 0)", 0, 0.3, 0))
	check(t, prism+known("x + y*z + z^2"), 1e-1, bounded(steep))
	check(t, cube+zero+"source = 1", 1e-1, bounded(steep))
	check(t, cube+"[equation]\nsource = 1\n[boundary]\nall = { neumann = 0 }\n"+
		"pad = { on = 'zmin', where = 'x < 0.5', dirichlet = 0 }", 1e-1, unbounded(steep, 0.5, anywhere, 0))
}
