package problems

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

const (
	pointSourcesKey = "equation.point_sources"
	diffusionCount  = "there are %d values in a %dD problem; give one, one for each axis, or a matrix"
	usesSolution    = "this cannot depend on the solution; use only the coordinates and the parameters"
	maxSources      = 1000
)

// checkStructure makes the checks that evaluate no field.
func (p *Problem) checkStructure() error {
	for _, check := range []func() error{p.checkDomain, p.checkTime, p.checkSymmetries, p.checkShapes, p.checkFormulas, p.checkFields, p.checkEquation, p.checkSides, p.checkInterfaces} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (p *Problem) checkDomain() error {
	if len(p.Domain) < 1 && !p.timed() || len(p.Domain) > formula.MaxAxes {
		return p.errorf("domain", "there are %d intervals; give one, two or three", len(p.Domain))
	}
	for axis, in := range p.Domain {
		key, length := "domain."+formula.AxisNames[axis], in.Max-in.Min
		switch {
		case !finite(length):
			return p.errorf(key, "the interval [%g, %g] is not finite, and %s", in.Min, in.Max, infiniteDomain)
		case length == 0:
			return p.errorf(key, "the interval [%g, %g] is empty; the second end must be above the first", in.Min, in.Max)
		case length < 0:
			return p.errorf(key, "the interval [%g, %g] is reversed; write [%g, %g]", in.Min, in.Max, in.Max, in.Min)
		case length < 1e-10*math.Abs(in.Min):
			return p.errorf(key, "the interval [%v, %v] is too short for float64 so far from zero; shift the coordinate", in.Min, in.Max)
		case length < 1e-100 || length > 1e100:
			return p.errorf(key, "the length %g is outside 1e-100 to 1e100; choose another unit", length)
		}
	}
	return nil
}

func (p *Problem) checkEquation() error {
	axes := len(p.Domain)
	if n := len(p.Diffusion); n > 1 && n != axes && n != axes*axes {
		return p.errorf(diffusionKey, diffusionCount, n, axes)
	}
	if n := len(p.Advection); n > 0 && n != axes {
		return p.errorf("equation.advection", "a %dD problem needs one value for each axis, not %d in all", axes, n)
	}
	switch {
	case len(p.Sources) > maxSources:
		return p.errorf(pointSourcesKey, "there are %d, and the limit is %d", len(p.Sources), maxSources)
	case axes > 1 && len(p.PointSources) > 0, slices.ContainsFunc(p.Sources, func(s Source) bool { return len(s.At) != axes || axes == 1 && s.Field == "" && s.Factor == Field{} }):
		return p.errorf(pointSourcesKey, "a 1D problem takes PointSources, and any other takes Sources with a coordinate for each axis")
	}
	for _, s := range p.sources() {
		for axis, in := range p.Domain {
			if c := s.At[axis]; !(in.Min <= c && c <= in.Max) {
				return p.errorf(pointSourcesKey, "the point %s is outside the domain, whose %s runs over [%v, %v]", describePoint(s.At[:axes]), formula.AxisNames[axis], in.Min, in.Max)
			}
		}
		if !finite(s.Strength) {
			return p.errorf(pointSourcesKey, "the strength at %s is %v, and must be a finite number", describePoint(s.At[:axes]), s.Strength)
		}
	}
	return nil
}

func (p *Problem) checkSymmetries() error {
	const key = "domain.symmetry"
	switch axes := len(p.Domain); {
	case slices.Contains(p.Periodic[axes:], true):
		return p.errorf("domain.periodic", "it names an axis that this %dD problem does not have", axes)
	case p.Symmetry == "":
	case p.Symmetry != Cylindrical && p.Symmetry != Spherical:
		return p.errorf(key, "%s", unknown("symmetry", string(p.Symmetry), []string{string(Cylindrical), string(Spherical)}))
	case p.Symmetry == Spherical && axes > 1:
		return p.errorf(key, `a spherical problem has only the radius x; for one that varies with the latitude, use "cylindrical" and a half disc`)
	case axes > 2:
		return p.errorf(key, "a cylindrical problem has only the radius x and the axis y; for one that varies around the axis, use a shape in 3D")
	case p.Domain[0].Min < 0:
		return p.errorf("domain.x", "with a symmetry x is the radius, so it cannot be negative; start it at 0")
	case p.Periodic[0]:
		return p.errorf("domain.periodic", "with a symmetry x is the radius, which cannot be periodic")
	case p.hasAxis() && p.Boundary[XMin].Kind != 0 && len(p.Equations) < 2 && (p.Boundary[XMin].Kind != KindNeumann || !isZero(p.Boundary[XMin].Value)):
		return p.errorf("boundary.xmin", "x = 0 is inside the solid, so no condition can hold there; remove it, or start x above 0")
	}
	return nil
}

func (p *Problem) checkShapes() error {
	shapes, vertices := 0, 0
	for _, members := range p.Shapes {
		for _, s := range members {
			shapes, vertices = shapes+1, vertices+len(s.Polygon)
		}
	}
	if err := tooManyShapes(shapes, vertices); err != nil {
		return p.errorf("shapes", "%v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Shapes)) {
		if _, err := p.shape(name); err != nil {
			return err
		}
	}
	return nil
}

// checkFormulas refuses, in a problem built in Go, what the reader of a file would.
func (p *Problem) checkFormulas() error {
	curves := map[string]Field{"domain.inside": p.Inside}
	for name, piece := range p.Pieces {
		curves["boundary."+string(name)] = piece.Where
	}
	for name, members := range p.Shapes {
		if i := slices.IndexFunc(members, func(s Shape) bool { return form.Timed(s.Inside.impl().Node()) }); i >= 0 {
			curves["shapes."+name] = members[i].Inside
		}
	}
	for _, key := range slices.Sorted(maps.Keys(curves)) {
		switch n := curves[key].impl().Node(); {
		case n == nil:
			return p.errorf(key, "%v", errNotAFormula)
		case calculus.Uses(n):
			return p.errorf(key, usesSolution)
		case form.Timed(n):
			return p.errorf(key, "the domain and the pieces of its boundary cannot move, so this cannot use t; let a coefficient or a flux switch instead")
		}
	}
	for _, f := range slices.Concat(p.Diffusion, p.Advection, []Field{p.Reaction, p.Source, p.Capacity, p.Exact, p.Inside}) {
		if calculus.UsesNormal(f.impl().Node()) {
			return p.errorf("equation", "%q uses the outward normal, which only a formula on the boundary has", formula.Shorten(f.String()))
		}
	}
	return nil
}

func (p *Problem) checkSides() error {
	present := sides[:2*len(p.Domain)]
	for _, side := range p.conditioned() {
		if err := p.checkPlace(side); err != nil {
			return err
		}
		for _, c := range p.conditionsOn(side) {
			if why := c.fault(); why != "" {
				return p.errorf("boundary."+string(side), "%s", why)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Pieces)) {
		if p.conditionsOn(name) == nil {
			return p.errorf("boundary", "the piece %s has no condition", name)
		}
	}
	var missing []string
	for _, side := range present {
		if _, ok := p.Boundary[p.entry(side)]; !ok {
			missing = append(missing, string(side))
		}
	}
	if len(missing) > 0 && p.beyondBox() == "" { // otherwise the body shows what is missing
		return p.errorf("boundary", "no condition on %s; give one for each side, or cover the rest as in all = { dirichlet = 0 }",
			strings.Join(missing, ", "))
	}
	return nil
}

// fault says what is wrong with a condition, or returns "".
func (c Condition) fault() string {
	switch value := c.Value.impl().Node(); {
	case c.Kind < KindDirichlet || c.Kind > KindRobin:
		return "the condition has no valid Kind; make it with Dirichlet, Neumann or Robin"
	case c.Kind != KindRobin && c.Robin.impl().Given():
		return "the condition has a Robin coefficient, but its Kind is not KindRobin"
	case c.Kind == KindDirichlet && calculus.Uses(value):
		return `a dirichlet value cannot use the fields; to tie u to a formula g of them, write neumann = "1e12*(g - u)"`
	case calculus.UsesGradient(value) || calculus.UsesGradient(c.Robin.impl().Node()):
		return "a flux on the boundary can use the fields, but not their derivatives"
	}
	return ""
}

// checkPlace refuses the name of a condition unless it says where that holds.
func (p *Problem) checkPlace(name Side) error {
	piece, isPiece := p.Pieces[name]
	key, place := "boundary."+string(name), cmp.Or(piece.On, name)
	side := slices.Index(sides[:], place)
	switch {
	case side >= 2*len(p.Domain):
		return p.errorf(key, "a %dD problem has no side %s; remove it, or add %c to the domain", len(p.Domain), place, place[0])
	case side >= 0 && p.Periodic[side/2] && !p.Inside.impl().Given():
		return p.errorf(key, "%c is periodic, so %s is no boundary and takes no condition", place[0], place)
	case slices.Contains(p.places(), string(place)), isPiece && piece.On == "" && piece.Where.impl().Given():
		return nil
	}
	e := p.errorf(key, "%s; a piece with a name of its own needs on or where", unknown("side", string(place), p.places()))
	if ours := synonyms[string(place)]; slices.Contains(p.places(), ours) {
		e.message = fmt.Sprintf("unknown side %q; did you mean %q?", place, ours)
	}
	return e
}

func (p *Problem) checkInterfaces() error {
	if len(p.Interfaces) > len(p.Domain) {
		return p.errorf("Interfaces", "there are %d lists in a %dD problem; give one list of coordinates for each axis",
			len(p.Interfaces), len(p.Domain))
	}
	for axis, list := range p.Interfaces {
		for _, c := range list {
			if in := p.Domain[axis]; !(in.Min <= c && c <= in.Max) {
				return p.errorf("Interfaces", "%s = %v is outside the domain [%v, %v]", formula.AxisNames[axis], c, in.Min, in.Max)
			}
		}
	}
	return nil
}
