package problems

// A Side is a side of the box, named as in a problem file, or the name of another part of the boundary.
type Side string

// The sides. All stands for every side that has no condition of its own.
const (
	XMin Side = "xmin"
	XMax Side = "xmax"
	YMin Side = "ymin"
	YMax Side = "ymax"
	ZMin Side = "zmin"
	ZMax Side = "zmax"
	All  Side = "all"
)

// A Piece is a part of the boundary with a name of its own: what lies On a side or a shape's
// outline, if that is set, and where the formula Where is true, if that is. In it, == allows for rounding.
type Piece struct {
	On    Side
	Where Field
}

// ConditionKind is the type of a boundary condition. The zero value is invalid.
type ConditionKind int

// The kinds of condition. The normal n points outward.
const (
	KindDirichlet ConditionKind = iota + 1 // u = Value
	KindNeumann                            // a ∂u/∂n = Value
	KindRobin                              // a ∂u/∂n + Robin·u = Value
)

// A Condition is what holds on a side. Its fields take all the coordinates of a point.
type Condition struct {
	Kind         ConditionKind
	Value, Robin Field
}

// Dirichlet returns the condition u = value.
func Dirichlet(value Field) Condition { return Condition{Kind: KindDirichlet, Value: value} }

// Neumann returns the condition a ∂u/∂n = flux, with n pointing outward. For
// heat, a positive flux flows into the domain.
func Neumann(flux Field) Condition { return Condition{Kind: KindNeumann, Value: flux} }

// Robin returns the condition a ∂u/∂n + coefficient·u = value, with n pointing outward.
func Robin(coefficient, value Field) Condition {
	return Condition{Kind: KindRobin, Value: value, Robin: coefficient}
}

// Condition returns the condition on the lower or upper side of an axis: the
// side's own, or else the one under All, or else the zero Condition.
func (p *Problem) Condition(axis int, upper bool) Condition {
	sides := [...][2]Side{{XMin, XMax}, {YMin, YMax}, {ZMin, ZMax}}
	if axis < 0 || axis >= len(sides) {
		return Condition{}
	}
	side := sides[axis][0]
	if upper {
		side = sides[axis][1]
	}
	if c, found := p.Boundary[side]; found {
		return c
	}
	return p.Boundary[All]
}
