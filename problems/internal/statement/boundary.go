package statement

import (
	"maps"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
)

// A Side is a side of the box, or the name of another part of the boundary.
type Side string

// All stands for every side that has no condition of its own. XMin may be the axis of a symmetry.
const (
	All  Side = "all"
	XMin Side = "xmin"
)

// Sides holds the lower and then the upper side of each axis.
var Sides = [...]Side{XMin, "xmax", "ymin", "ymax", "zmin", "zmax"}

// A Piece is a part of the boundary with a name of its own.
type Piece struct {
	On    Side
	Where field.Field
}

// ConditionKind is the type of a boundary condition. The zero value is invalid.
type ConditionKind int

// The kinds of condition, with the numbers that package problems gives them.
const (
	KindDirichlet ConditionKind = iota + 1
	KindNeumann
	KindRobin
)

// A Condition is what holds on a side.
type Condition struct {
	Kind         ConditionKind
	Value, Robin field.Field
}

// Places lists the names of the parts of the boundary that need no definition.
func (p *Statement) Places() []string {
	names := []string{string(All)}
	for _, side := range Sides[:2*len(p.Domain)] {
		names = append(names, string(side))
	}
	return append(names, slices.Sorted(maps.Keys(p.Shapes))...)
}

// Entry returns the key of Boundary that governs a side.
func (p *Statement) Entry(side Side) Side {
	if _, ok := p.Boundary[side]; ok {
		return side
	}
	return All
}

// Conditioned lists the names that have conditions.
func (p *Statement) Conditioned() []Side {
	return slices.Compact(slices.Sorted(slices.Values(slices.AppendSeq(slices.Collect(maps.Keys(p.Boundary)),
		maps.Keys(p.Conditions)))))
}

// ConditionsOn lists those under a name.
func (p *Statement) ConditionsOn(name Side) (all []Condition) {
	if c, found := p.Boundary[name]; found {
		all = append(all, c)
	}
	for _, field := range slices.Sorted(maps.Keys(p.Conditions[name])) {
		all = append(all, p.Conditions[name][field])
	}
	return all
}
