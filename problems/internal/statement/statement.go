// Package statement is a problem as its user stated it, in a file or in Go, with the names that its formulas can use.
// Package file makes one, package lower turns it into a form, and package check tells whether that is well posed.
package statement

import (
	"fmt"
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A Statement has the fields of problems.Problem, which says what they mean. So have the types below.
type Statement struct {
	Domain   []Interval
	Time     Interval
	Inside   field.Field
	Periodic [3]bool
	Symmetry Symmetry

	Parameters  map[string]float64
	Shapes      map[string][]Shape
	Tables      map[string]Table
	Definitions map[string]string

	Diffusion, Advection       []field.Field
	Reaction, Source, Capacity field.Field
	PointSources               []PointSource
	Sources                    []Source
	Equations                  []Equation
	Initial                    map[string]field.Field

	Boundary   map[Side]Condition
	Pieces     map[Side]Piece
	Conditions map[Side]map[string]Condition
	Interfaces [][]float64

	Exact       field.Field
	ExactFields map[string]field.Field
	Outputs     []Output
	Solver      []Setting

	// Derived is set if Source is the [Statement.ManufacturedSource] of the rest as it stands.
	Derived bool
	// Locate, if it is set, returns the file and the line of a dotted key, as far as they are known.
	Locate func(key string) (file string, line int)
}

// An Interval is the extent of the domain along one axis.
type Interval struct{ Min, Max float64 }

// A PointSource is one in 1D.
type PointSource struct{ At, Strength float64 }

// A Source is any other point source.
type Source struct {
	At       []float64
	Strength float64
	Field    string
	Factor   field.Field
}

// An Equation is that of one field, written out.
type Equation struct{ Field, Text string }

// An Output is a number to be found from the solution.
type Output struct{ Name, Formula string }

// A Setting is an entry of the [solver] table.
type Setting struct{ Key, Value, Where string }

// A Symmetry makes x a radius.
type Symmetry string

// The symmetries.
const (
	Cylindrical Symmetry = "cylindrical"
	Spherical   Symmetry = "spherical"
)

// RateSuffix makes the name of a field's first rate.
const RateSuffix = "_t"

// Written reports whether the equations are written out, and not given by their coefficients.
func (p *Statement) Written() bool { return len(p.Equations) > 0 }

// Timed reports whether the problem is in time.
func (p *Statement) Timed() bool { return p.Time != Interval{} }

// Lumped reports whether the problem has no space.
func (p *Statement) Lumped() bool { return p.Timed() && len(p.Domain) == 0 }

// Fields returns the names of the fields, in the order of Equations, or else u.
func (p *Statement) Fields() []string {
	if len(p.Equations) == 0 {
		return []string{"u"}
	}
	names := make([]string, len(p.Equations))
	for i, e := range p.Equations {
		names[i] = e.Field
	}
	return names
}

// InitialNames lists the keys that Initial may have.
func (p *Statement) InitialNames() []string {
	names := p.Fields()
	for _, name := range p.Fields() {
		if p.Timed() {
			names = append(names, name+RateSuffix)
		}
	}
	return names
}

// Solid returns [form.Problem.Solid].
func (p *Statement) Solid() *formula.Node {
	switch x := formula.Var(0); p.Symmetry {
	case Cylindrical:
		return formula.Mul(formula.Const(2*math.Pi), x)
	case Spherical:
		return formula.Mul(formula.Const(4*math.Pi), formula.Mul(x, x))
	}
	return formula.Const(1)
}

// HasAxis reports whether the side xmin is the axis or the centre of a symmetry.
func (p *Statement) HasAxis() bool { return p.Symmetry != "" && p.Domain[0].Min == 0 }

// AllSources lists the point sources of both kinds.
func (p *Statement) AllSources() (all []form.Source) {
	for _, s := range p.PointSources {
		all = append(all, form.Source{At: geometry.Point{s.At}, Strength: s.Strength})
	}
	for _, s := range p.Sources {
		all = append(all,
			form.Source{Strength: s.Strength, Field: max(0, slices.Index(p.Fields(), s.Field)), Factor: s.Factor})
		copy(all[len(all)-1].At[:], s.At)
	}
	return all
}

// NeedsFormulas reports whether no datum may be a Go function, since the equations
// are in time, are written out, have conditions for single fields, or may be nonlinear.
func (p *Statement) NeedsFormulas() bool {
	return p.Timed() || len(p.Equations) > 0 || len(p.Conditions) > 0 ||
		slices.ContainsFunc(p.Data(), func(f field.Field) bool { return calculus.Uses(f.Node()) })
}

// Coefficients lists the fields of all five, and the capacity.
func (p *Statement) Coefficients() []field.Field {
	return slices.Concat(p.Diffusion, p.Advection, []field.Field{p.Reaction, p.Source, p.Capacity})
}

// Data lists the coefficients, and the fields of all conditions.
func (p *Statement) Data() []field.Field {
	all := p.Coefficients()
	for _, name := range p.Conditioned() {
		for _, c := range p.ConditionsOn(name) {
			all = append(all, c.Value, c.Robin)
		}
	}
	return all
}

// TooManyNames says so if these counts are beyond the limits.
func TooManyNames(fields, definitions int) error {
	switch {
	case fields > form.MostFields:
		return fmt.Errorf("there are %d fields, and the limit is %d", fields, form.MostFields)
	case definitions > calculus.MostDefinitions:
		return fmt.Errorf("there are %d definitions, and the limit is %d", definitions, calculus.MostDefinitions)
	}
	return nil
}

// Finite reports whether v is a number, and not an infinity.
func Finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
