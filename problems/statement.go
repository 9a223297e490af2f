package problems

import (
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// The internal packages cannot import this one, so they have the same types with internal fields.
// A new field of Problem needs a line in each of the two functions here, and in asParsed and snapshot.

// statement returns the problem as the internal packages take it.
func (p *Problem) statement() *statement.Statement {
	interval := func(v Interval) statement.Interval { return statement.Interval(v) }
	shape := func(v Shape) statement.Shape {
		return statement.Shape{
			Box: eachOf(v.Box, interval), Center: v.Center, Radius: v.Radius, Polygon: v.Polygon,
			Inside: v.Inside.impl(),
		}
	}
	source := func(v Source) statement.Source {
		return statement.Source{At: v.At, Strength: v.Strength, Field: v.Field, Factor: v.Factor.impl()}
	}
	piece := func(v Piece) statement.Piece {
		return statement.Piece{On: statement.Side(v.On), Where: v.Where.impl()}
	}
	condition := func(v Condition) statement.Condition {
		return statement.Condition{Kind: statement.ConditionKind(v.Kind), Value: v.Value.impl(), Robin: v.Robin.impl()}
	}
	conditions := func(v map[string]Condition) map[string]statement.Condition { return eachIn[string](v, condition) }
	return &statement.Statement{
		Domain:      eachOf(p.Domain, interval),
		Time:        interval(p.Time),
		Inside:      p.Inside.impl(),
		Periodic:    p.Periodic,
		Symmetry:    statement.Symmetry(p.Symmetry),
		Parameters:  p.parameters,
		Shapes:      eachIn[string](p.Shapes, func(v []Shape) []statement.Shape { return eachOf(v, shape) }),
		Tables:      eachIn[string](p.Tables, func(v Table) statement.Table { return statement.Table(v) }),
		Definitions: p.Definitions,
		Diffusion:   eachOf(p.Diffusion, Field.impl),
		Advection:   eachOf(p.Advection, Field.impl),
		Reaction:    p.Reaction.impl(),
		Source:      p.Source.impl(),
		Capacity:    p.Capacity.impl(),
		PointSources: eachOf(p.PointSources, func(v PointSource) statement.PointSource {
			return statement.PointSource(v)
		}),
		Sources:     eachOf(p.Sources, source),
		Equations:   eachOf(p.Equations, func(v Equation) statement.Equation { return statement.Equation(v) }),
		Initial:     eachIn[string](p.Initial, Field.impl),
		Boundary:    eachIn[statement.Side](p.Boundary, condition),
		Pieces:      eachIn[statement.Side](p.Pieces, piece),
		Conditions:  eachIn[statement.Side](p.Conditions, conditions),
		Interfaces:  p.Interfaces,
		Exact:       p.Exact.impl(),
		ExactFields: eachIn[string](p.ExactFields, Field.impl),
		Outputs:     eachOf(p.Outputs, func(v Output) statement.Output { return statement.Output(v) }),
		Solver:      eachOf(p.Solver, func(v Setting) statement.Setting { return statement.Setting(v) }),
		Derived:     p.derived(),
		Locate:      p.locate,
	}
}

// problemOf undoes [Problem.statement].
func problemOf(s *statement.Statement) *Problem {
	interval := func(v statement.Interval) Interval { return Interval(v) }
	shape := func(v statement.Shape) Shape {
		return Shape{
			Box: eachOf(v.Box, interval), Center: v.Center, Radius: v.Radius, Polygon: v.Polygon,
			Inside: Field(v.Inside),
		}
	}
	source := func(v statement.Source) Source {
		return Source{At: v.At, Strength: v.Strength, Field: v.Field, Factor: Field(v.Factor)}
	}
	piece := func(v statement.Piece) Piece {
		return Piece{On: Side(v.On), Where: Field(v.Where)}
	}
	condition := func(v statement.Condition) Condition {
		return Condition{Kind: ConditionKind(v.Kind), Value: Field(v.Value), Robin: Field(v.Robin)}
	}
	conditions := func(v map[string]statement.Condition) map[string]Condition { return eachIn[string](v, condition) }
	return &Problem{
		Domain:       eachOf(s.Domain, interval),
		Time:         interval(s.Time),
		Inside:       Field(s.Inside),
		Periodic:     s.Periodic,
		Symmetry:     Symmetry(s.Symmetry),
		parameters:   s.Parameters,
		Shapes:       eachIn[string](s.Shapes, func(v []statement.Shape) []Shape { return eachOf(v, shape) }),
		Tables:       eachIn[string](s.Tables, func(v statement.Table) Table { return Table(v) }),
		Definitions:  s.Definitions,
		Diffusion:    eachOf(s.Diffusion, fieldOf),
		Advection:    eachOf(s.Advection, fieldOf),
		Reaction:     Field(s.Reaction),
		Source:       Field(s.Source),
		Capacity:     Field(s.Capacity),
		PointSources: eachOf(s.PointSources, func(v statement.PointSource) PointSource { return PointSource(v) }),
		Sources:      eachOf(s.Sources, source),
		Equations:    eachOf(s.Equations, func(v statement.Equation) Equation { return Equation(v) }),
		Initial:      eachIn[string](s.Initial, fieldOf),
		Boundary:     eachIn[Side](s.Boundary, condition),
		Pieces:       eachIn[Side](s.Pieces, piece),
		Conditions:   eachIn[Side](s.Conditions, conditions),
		Interfaces:   s.Interfaces,
		Exact:        Field(s.Exact),
		ExactFields:  eachIn[string](s.ExactFields, fieldOf),
		Outputs:      eachOf(s.Outputs, func(v statement.Output) Output { return Output(v) }),
		Solver:       eachOf(s.Solver, func(v statement.Setting) Setting { return Setting(v) }),
	}
}

func fieldOf(f field.Field) Field { return Field(f) }

// eachOf converts each item of a list. It keeps nil and empty apart.
func eachOf[From, To any](list []From, convert func(From) To) []To {
	if list == nil {
		return nil
	}
	out := make([]To, len(list))
	for i, v := range list {
		out[i] = convert(v)
	}
	return out
}

// eachIn is eachOf for a map.
func eachIn[Key, FromKey ~string, From, To any](m map[FromKey]From, convert func(From) To) map[Key]To {
	if m == nil {
		return nil
	}
	out := make(map[Key]To, len(m))
	for key, v := range m {
		out[Key(key)] = convert(v)
	}
	return out
}
