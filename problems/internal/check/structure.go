package check

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// maxSources limits the point sources. Each cuts the first tiles, and adds a term to the formulas of the data.
const maxSources = 1000

// Structure makes the checks that evaluate no field. A statement that passes them can be lowered.
func Structure(p *statement.Statement) error {
	for _, check := range []func(*statement.Statement) error{
		checkDomain, checkTime, checkSymmetries, checkShapes, checkFormulas, checkFields, checkEquation, checkSides,
		checkInterfaces, checkAxes,
	} {
		if err := check(p); err != nil {
			return err
		}
	}
	return nil
}

// checkAxes refuses a formula that was made for a problem with more axes.
func checkAxes(p *statement.Statement) error {
	for _, f := range append(p.Data(), p.Exact) {
		for axis := len(p.Domain); axis < formula.MaxAxes && f.Node() != nil; axis++ {
			if f.DependsOn(axis) {
				return p.Errorf("equation", "%q uses %s, which is not a coordinate of this %dD problem",
					formula.Shorten(f.String()), formula.AxisNames[axis], len(p.Domain))
			}
		}
	}
	return nil
}

func checkDomain(p *statement.Statement) error {
	if len(p.Domain) < 1 && !p.Timed() || len(p.Domain) > formula.MaxAxes {
		return p.Errorf("domain", "there are %d intervals; give one, two or three", len(p.Domain))
	}
	for axis, in := range p.Domain {
		key, length := "domain."+formula.AxisNames[axis], in.Max-in.Min
		switch {
		case !statement.Finite(length):
			return p.Errorf(key, "the interval [%g, %g] is not finite, and %s",
				in.Min, in.Max, statement.InfiniteDomain)
		case length == 0:
			return p.Errorf(key, "the interval [%g, %g] is empty; the second end must be above the first",
				in.Min, in.Max)
		case length < 0:
			return p.Errorf(key, "the interval [%g, %g] is reversed; write [%g, %g]", in.Min, in.Max, in.Max, in.Min)
		case length < 1e-10*math.Abs(in.Min):
			return p.Errorf(key,
				"the interval [%v, %v] is too short for float64 so far from zero; shift the coordinate",
				in.Min, in.Max)
		case length < 1e-100 || length > 1e100:
			return p.Errorf(key, "the length %g is outside 1e-100 to 1e100; choose another unit", length)
		}
	}
	return nil
}

func checkEquation(p *statement.Statement) error {
	axes := len(p.Domain)
	if n := len(p.Diffusion); n > 1 && n != axes && n != axes*axes {
		return p.Errorf(diffusionKey, statement.DiffusionCount, n, axes)
	}
	if n := len(p.Advection); n > 0 && n != axes {
		return p.Errorf("equation.advection", "a %dD problem needs one value for each axis, not %d in all", axes, n)
	}
	switch {
	case len(p.Sources) > maxSources:
		return p.Errorf(statement.PointSourcesKey, "there are %d, and the limit is %d", len(p.Sources), maxSources)
	case axes > 1 && len(p.PointSources) > 0, slices.ContainsFunc(p.Sources, func(s statement.Source) bool {
		return len(s.At) != axes || axes == 1 && s.Field == "" && s.Factor == field.Field{}
	}):
		return p.Errorf(statement.PointSourcesKey,
			"a 1D problem takes PointSources, and any other takes Sources with a coordinate for each axis")
	}
	for _, s := range p.AllSources() {
		for axis, in := range p.Domain {
			if c := s.At[axis]; !(in.Min <= c && c <= in.Max) {
				return p.Errorf(statement.PointSourcesKey,
					"the point %s is outside the domain, whose %s runs over [%v, %v]",
					statement.DescribePoint(s.At[:axes]), formula.AxisNames[axis], in.Min, in.Max)
			}
		}
		if !statement.Finite(s.Strength) {
			return p.Errorf(statement.PointSourcesKey, "the strength at %s is %v, and must be a finite number",
				statement.DescribePoint(s.At[:axes]), s.Strength)
		}
	}
	return nil
}

func checkSymmetries(p *statement.Statement) error {
	const key = "domain.symmetry"
	switch axes := len(p.Domain); {
	case slices.Contains(p.Periodic[axes:], true):
		return p.Errorf("domain.periodic", "it names an axis that this %dD problem does not have", axes)
	case p.Symmetry == "":
	case p.Symmetry != statement.Cylindrical && p.Symmetry != statement.Spherical:
		return p.Errorf(key, "%s",
			statement.Unknown("symmetry", string(p.Symmetry),
				[]string{string(statement.Cylindrical), string(statement.Spherical)}))
	case p.Symmetry == statement.Spherical && axes > 1:
		return p.Errorf(key,
			`a spherical problem has only the radius x; `+
				`for one that varies with the latitude, use "cylindrical" and a half disc`)
	case axes > 2:
		return p.Errorf(key,
			"a cylindrical problem has only the radius x and the axis y; for one "+
				"that varies around the axis, use a shape in 3D")
	case p.Domain[0].Min < 0:
		return p.Errorf("domain.x", "with a symmetry x is the radius, so it cannot be negative; start it at 0")
	case p.Periodic[0]:
		return p.Errorf("domain.periodic", "with a symmetry x is the radius, which cannot be periodic")
	case p.HasAxis() && p.Boundary[statement.XMin].Kind != 0 && len(p.Equations) < 2 &&
		(p.Boundary[statement.XMin].Kind != statement.KindNeumann || !p.Boundary[statement.XMin].Value.IsZero()):
		return p.Errorf("boundary.xmin",
			"x = 0 is inside the solid, so no condition can hold there; remove it, or start x above 0")
	}
	return nil
}

func checkShapes(p *statement.Statement) error {
	shapes, vertices := 0, 0
	for _, members := range p.Shapes {
		for _, s := range members {
			shapes, vertices = shapes+1, vertices+len(s.Polygon)
		}
	}
	if err := statement.TooManyShapes(shapes, vertices); err != nil {
		return p.Errorf("shapes", "%v", err)
	}
	for _, name := range slices.Sorted(maps.Keys(p.Shapes)) {
		if _, err := p.ShapeFormula(name); err != nil {
			return err
		}
	}
	return nil
}

// checkFormulas refuses, in a problem built in Go, what the reader of a file would.
func checkFormulas(p *statement.Statement) error {
	curves := map[string]field.Field{"domain.inside": p.Inside}
	for name, piece := range p.Pieces {
		curves["boundary."+string(name)] = piece.Where
	}
	for name, members := range p.Shapes {
		if i := slices.IndexFunc(members, func(s statement.Shape) bool { return form.Timed(s.Inside.Node()) }); i >= 0 {
			curves["shapes."+name] = members[i].Inside
		}
	}
	for _, key := range slices.Sorted(maps.Keys(curves)) {
		switch n := curves[key].Node(); {
		case n == nil:
			return p.Errorf(key, "%v", statement.ErrNotAFormula)
		case calculus.Uses(n):
			return p.Errorf(key, statement.UsesSolution)
		case form.Timed(n):
			return p.Errorf(key,
				"the domain and the pieces of its boundary cannot move, so this cannot "+
					"use t; let a coefficient or a flux switch instead")
		}
	}
	for _, f := range slices.Concat(p.Diffusion, p.Advection,
		[]field.Field{p.Reaction, p.Source, p.Capacity, p.Exact, p.Inside}) {
		if calculus.UsesNormal(f.Node()) {
			return p.Errorf("equation", "%q uses the outward normal, which only a formula on the boundary has",
				formula.Shorten(f.String()))
		}
	}
	return nil
}

func checkSides(p *statement.Statement) error {
	present := statement.Sides[:2*len(p.Domain)]
	for _, side := range p.Conditioned() {
		if err := checkPlace(p, side); err != nil {
			return err
		}
		for _, c := range p.ConditionsOn(side) {
			if why := fault(c); why != "" {
				return p.Errorf("boundary."+string(side), "%s", why)
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Pieces)) {
		if p.ConditionsOn(name) == nil {
			return p.Errorf("boundary", "the piece %s has no condition", name)
		}
	}
	var missing []string
	for _, side := range present {
		if _, ok := p.Boundary[p.Entry(side)]; !ok {
			missing = append(missing, string(side))
		}
	}
	// In any other problem a side may need no condition, and only the body shows what is missing.
	box := len(p.Shapes)+len(p.Pieces) == 0 && !p.Inside.Given() && p.Periodic == [3]bool{} && p.Symmetry == ""
	if len(missing) > 0 && box && !p.NeedsFormulas() {
		return p.Errorf("boundary",
			"no condition on %s; give one for each side, or cover the rest as in all = { dirichlet = 0 }",
			strings.Join(missing, ", "))
	}
	return nil
}

// fault says what is wrong with a condition, or returns "".
func fault(c statement.Condition) string {
	switch value := c.Value.Node(); {
	case c.Kind < statement.KindDirichlet || c.Kind > statement.KindRobin:
		return "the condition has no valid Kind; make it with Dirichlet, Neumann or Robin"
	case c.Kind != statement.KindRobin && c.Robin.Given():
		return "the condition has a Robin coefficient, but its Kind is not KindRobin"
	case c.Kind == statement.KindDirichlet && calculus.Uses(value):
		return `a dirichlet value cannot use the fields; to tie u to a formula g of them, write neumann = "1e12*(g - u)"`
	case calculus.UsesGradient(value) || calculus.UsesGradient(c.Robin.Node()):
		return "a flux on the boundary can use the fields, but not their derivatives"
	}
	return ""
}

// checkPlace refuses the name of a condition unless it says where that holds.
func checkPlace(p *statement.Statement, name statement.Side) error {
	piece, isPiece := p.Pieces[name]
	key, place := "boundary."+string(name), cmp.Or(piece.On, name)
	side := slices.Index(statement.Sides[:], place)
	switch {
	case side >= 2*len(p.Domain):
		return p.Errorf(key, "a %dD problem has no side %s; remove it, or add %c to the domain",
			len(p.Domain), place, place[0])
	case side >= 0 && p.Periodic[side/2] && !p.Inside.Given():
		return p.Errorf(key, "%c is periodic, so %s is no boundary and takes no condition", place[0], place)
	case slices.Contains(p.Places(), string(place)), isPiece && piece.On == "" && piece.Where.Given():
		return nil
	}
	e := p.Errorf(key, "%s; a piece with a name of its own needs on or where",
		statement.Unknown("side", string(place), p.Places()))
	if ours := statement.Synonyms[string(place)]; slices.Contains(p.Places(), ours) {
		e.Message = fmt.Sprintf("unknown side %q; did you mean %q?", place, ours)
	}
	return e
}

func checkInterfaces(p *statement.Statement) error {
	if len(p.Interfaces) > len(p.Domain) {
		return p.Errorf("Interfaces", "there are %d lists in a %dD problem; give one list of coordinates for each axis",
			len(p.Interfaces), len(p.Domain))
	}
	for axis, list := range p.Interfaces {
		for _, c := range list {
			if in := p.Domain[axis]; !(in.Min <= c && c <= in.Max) {
				return p.Errorf("Interfaces", "%s = %v is outside the domain [%v, %v]",
					formula.AxisNames[axis], c, in.Min, in.Max)
			}
		}
	}
	return nil
}

// checkFields refuses what is amiss with the fields, and with whatever names one.
func checkFields(p *statement.Statement) error {
	names := p.Fields()
	if err := statement.TooManyNames(len(names), len(p.Definitions)); err != nil {
		return p.Errorf("equation", "%v", err)
	}
	for i, name := range names {
		_, isShape := p.Shapes[name]
		if _, ok := formula.Name(name); !ok || isShape || name != "u" && formula.Reserved(name) != "" ||
			slices.Index(names, name) < i {
			return p.Errorf("equation", "%q cannot name a field, since it is no name or is taken",
				formula.Shorten(name))
		}
	}
	named := slices.DeleteFunc(slices.Sorted(maps.Keys(p.Initial)), func(name string) bool {
		return slices.Contains(p.InitialNames(), name)
	})
	named = append(named, slices.Sorted(maps.Keys(p.ExactFields))...)
	for _, side := range p.Conditioned() {
		named = append(named, slices.Sorted(maps.Keys(p.Conditions[side]))...)
	}
	for _, s := range p.Sources {
		named = append(named, cmp.Or(s.Field, names[0]))
	}
	given := func(f field.Field) bool { return f.Given() }
	switch stray := slices.IndexFunc(named, func(name string) bool { return !slices.Contains(names, name) }); {
	case stray >= 0:
		return p.Errorf("equation", "%s", statement.Unknown("field", named[stray], names))
	case len(names) > 1 && (p.PointSources != nil ||
		slices.ContainsFunc(p.Sources, func(s statement.Source) bool { return s.Field == "" })):
		return p.Errorf(statement.PointSourcesKey,
			"there are several fields, so each source must name its own, as in field = %q", names[0])
	case len(p.Equations) > 0 && slices.ContainsFunc(p.Coefficients(), given):
		return p.Errorf("equation",
			"there are both coefficients and equations that are written out; move the coefficients into the equation")
	case p.NeedsFormulas() && slices.ContainsFunc(p.Data(), func(f field.Field) bool { return f.Node() == nil }):
		return p.Errorf("equation",
			"where equations are in time, written out or nonlinear, all data must "+
				"be formulas; make them with Problem.Formula")
	}
	for _, f := range slices.Concat([]field.Field{p.Exact}, slices.Collect(maps.Values(p.Initial)),
		slices.Collect(maps.Values(p.ExactFields))) {
		if p.Timed() && f.Node() == nil {
			return p.Errorf("initial",
				"in time, first values and exact solutions must be formulas; make them with Problem.Formula")
		}
		if calculus.Uses(f.Node()) || calculus.UsesNormal(f.Node()) {
			return p.Errorf("equation", "%q is a first guess or an exact solution, so %s",
				formula.Shorten(f.String()), statement.UsesSolution)
		}
	}
	return nil
}

func checkTime(p *statement.Statement) error {
	const key = "domain.t"
	const leastShare = 1e-6 // of its ends, so that float64 has room for short steps in it
	switch in, length := p.Time, p.Time.Max-p.Time.Min; {
	case slices.ContainsFunc(p.Sources, func(s statement.Source) bool { return !onlyOfTime(s.Factor) }):
		return p.Errorf(statement.PointSourcesKey,
			"a strength can depend on t, but not on the coordinates or the fields")
	case !p.Timed():
	case !statement.Finite(length):
		return p.Errorf(key,
			"the interval [%g, %g] is not finite; for the state that is reached in the end, leave out t",
			in.Min, in.Max)
	case length <= 0:
		return p.Errorf(key, "the interval [%g, %g] is empty or reversed; the second end must be above the first",
			in.Min, in.Max)
	case length < leastShare*math.Abs(in.Min):
		return p.Errorf(key,
			"the interval [%v, %v] is too short for float64 so far from zero; count the time from its start",
			in.Min, in.Max)
	case length < 1e-30 || length > 1e30:
		return p.Errorf(key, "the length %g is outside 1e-30 to 1e30; choose another unit", length)
	case p.Lumped() && (len(p.Conditioned()) > 0 || len(p.Shapes) > 0 || len(p.Diffusion) > 0 ||
		len(p.AllSources()) > 0 || p.Symmetry != "" || p.Inside != field.Field{}):
		return p.Errorf(key,
			"with no x there is no space, and so no boundary, shape, symmetry or "+
				"diffusion; add a line such as x = [0, 1], or remove those")
	}
	return nil
}

func onlyOfTime(f field.Field) bool {
	n := f.Node()
	return n != nil && form.AtMoment(n, 0).Axes == 0
}
