// Package problems states what to solve: the equation
//
//	−∇·(a∇u) + b·∇u + c u = f
//
// or [Equation]s of named fields, which may be nonlinear,
// on a box in one, two or three dimensions, or on a shape inside one, with a condition on all of the boundary.
// With [Problem.Time] the equation gains m ∂u/∂t, and starts from [Problem.Initial].
// A [Problem] is written in Go from constants and plain functions, or read from
// a problem file or the built-in catalogue by [Load].
package problems

// A Problem is a boundary value problem. It may be used by several goroutines
// at once, as long as none changes it.
type Problem struct {
	// Name labels the problem in results.
	Name string
	// Domain is the box: an interval for x, for x and y, or for x, y and z.
	Domain []Interval
	// Time, unless it is the zero Interval, makes the problem one in time. With no Domain it is a system of ordinary
	// differential equations. Its data must be formulas, which may use t: set Time before calling [Problem.Formula].
	Time Interval

	// Inside, if it is given, is a formula that is true in the part of the box that is the domain.
	// See [Problem.Formula].
	Inside Field
	// Periodic is set for the axes, x first, whose two sides are one.
	Periodic [3]bool
	Symmetry Symmetry

	// Shapes and Tables are names for formulas. A name of several shapes is their union.
	Shapes map[string][]Shape
	Tables map[string]Table

	// Diffusion is a, which must be positive: none for 1, one field, one for each axis, or a matrix by rows.
	Diffusion []Field
	// Advection is b: none for 0, or one field for each axis.
	Advection []Field
	// Reaction is c and Source is f.
	Reaction, Source Field
	// Capacity is m, or 1 if it is not given.
	Capacity Field
	// PointSources are added to f. They are for one dimension, and Sources for two or three.
	PointSources []PointSource
	Sources      []Source

	// Equations, if there are any, state the problem in place of the coefficients above, and name its fields.
	Equations []Equation
	// Definitions are names for formulas, which may be vectors and use the fields.
	Definitions map[string]string
	// Initial holds first guesses for Newton's method, by field.
	// In time it holds the first values, and under a name such as "u_t" the first rates.
	Initial map[string]Field

	// Boundary holds the conditions, under the names of sides, of Shapes for their outlines, and of Pieces.
	// A piece beats a side, a side beats a shape, and the one under All covers the rest.
	Boundary map[Side]Condition
	Pieces   map[Side]Piece
	// Conditions holds those of single fields. One in Boundary stands for every other field that needs one there.
	Conditions map[Side]map[string]Condition

	// Interfaces lists, for each axis, the coordinates at which plain Go
	// functions jump or kink. Those of formulas are found without it, and
	// those of functions only if sampling happens on them.
	Interfaces [][]float64

	// Exact is the solution, if it is known. It is used to report errors, never to solve.
	Exact Field
	// ExactFields is Exact for the fields of Equations.
	ExactFields map[string]Field

	// Outputs are what a result is to report.
	Outputs []Output

	// Solver is the [solver] table of a problem file, in the file's order.
	Solver []Setting

	origin     *origin // nil unless parsed
	parameters map[string]float64
}

// An Interval is the extent of the domain along one axis.
type Interval struct{ Min, Max float64 }

// A PointSource is the term Strength·δ(x − At) of the source.
type PointSource struct{ At, Strength float64 }

// A Source is a [PointSource] in two or three dimensions, or in any if there are several fields.
type Source struct {
	At       []float64
	Strength float64
	Field    string // into which it flows; needed only if there are several
	Factor   Field  // a formula of t alone that multiplies the strength, if it is given; such a source may be 1D
}

// An Equation is that of one field, as it stands in a problem file: for example "-div(k(T)*grad(T)) = q".
type Equation struct{ Field, Text string }

// Fields returns the names of the fields, in the order of Equations, or else u.
func (p *Problem) Fields() []string {
	if len(p.Equations) == 0 {
		return []string{"u"}
	}
	names := make([]string, len(p.Equations))
	for i, e := range p.Equations {
		names[i] = e.Field
	}
	return names
}

// An Output is a number to be found from the solution, with an estimate of its error.
// Its formula is as under [outputs] in a problem file, such as "flux(u, xmax)" or "maximum(u) - at(u, 0, 1)".
type Output struct{ Name, Formula string }

// A Symmetry makes x a radius. The equation, integrals and flows are then those of the solid.
type Symmetry string

// The symmetries.
const (
	Cylindrical Symmetry = "cylindrical" // y, if there is one, runs along the axis
	Spherical   Symmetry = "spherical"
)

// A Setting is an entry of the [solver] table, not yet checked by the solver.
type Setting struct {
	Key   string
	Value string // as it would be written after the flag of the same name
	Where string // the file and line, as in "heat.toml:12"
}
