package problems

import (
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/formula"
)

const pointSourcesNeed1D = "point sources are for 1D problems only, since elsewhere the solution has infinite energy; " +
	"spread the load over a small region in source"

// checkStructure makes the checks that evaluate no field.
func (p *Problem) checkStructure() error {
	for _, check := range []func() error{p.checkDomain, p.checkEquation, p.checkSides, p.checkInterfaces} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (p *Problem) checkDomain() error {
	if len(p.Domain) < 1 || len(p.Domain) > formula.MaxAxes {
		return p.errorf("domain", "there are %d intervals; give one, two or three", len(p.Domain))
	}
	for axis, in := range p.Domain {
		key, length := "domain."+formula.AxisNames[axis], in.Max-in.Min
		switch {
		case !finite(length):
			return p.errorf(key, "the interval [%g, %g] is not finite", in.Min, in.Max)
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
	if n := len(p.Diffusion); n > 1 && n != axes {
		return p.errorf("equation.diffusion", "there are %d values in a %dD problem; give one, or one for each axis", n, axes)
	}
	if n := len(p.Advection); n > 0 && n != axes {
		return p.errorf("equation.advection", "a %dD problem needs one value for each axis, not %d in all", axes, n)
	}
	for _, s := range p.PointSources {
		const key = "equation.point_sources"
		switch in := p.Domain[0]; {
		case axes > 1:
			return p.errorf(key, pointSourcesNeed1D)
		case !(in.Min <= s.At && s.At <= in.Max):
			return p.errorf(key, "the point x = %v is outside the domain [%v, %v]", s.At, in.Min, in.Max)
		case !finite(s.Strength):
			return p.errorf(key, "the strength at x = %v is %v, and must be a finite number", s.At, s.Strength)
		}
	}
	return nil
}

func (p *Problem) checkSides() error {
	present := sides[:2*len(p.Domain)]
	for _, side := range slices.Sorted(maps.Keys(p.Boundary)) {
		key := "boundary." + string(side)
		switch c := p.Boundary[side]; {
		case side != All && !slices.Contains(sides[:], side):
			return p.errorf("boundary", "%s", unknown("side", string(side), tableKeys["boundary"]))
		case side != All && !slices.Contains(present, side):
			return p.errorf(key, "a %dD problem has no side %s; remove it, or add %c to the domain", len(p.Domain), side, side[0])
		case c.Kind < KindDirichlet || c.Kind > KindRobin:
			return p.errorf(key, "the condition has no valid Kind; make it with Dirichlet, Neumann or Robin")
		case c.Kind != KindRobin && c.Robin.impl().Given():
			return p.errorf(key, "the condition has a Robin coefficient, but its Kind is not KindRobin")
		}
	}
	var missing []string
	for _, side := range present {
		if _, ok := p.Boundary[p.entry(side)]; !ok {
			missing = append(missing, string(side))
		}
	}
	if len(missing) > 0 {
		return p.errorf("boundary", "no condition on %s; give one for each side, or cover the rest as in all = { dirichlet = 0 }",
			strings.Join(missing, ", "))
	}
	return nil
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
