// Package state has the fields at which an equation's data are evaluated: an iterate of
// Newton's method, or an implicit stage of a step in time. An [Evaluator] turns one into the inputs of formulas.
package state

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/unknowns"
)

// A State is a sum of multiples of solutions and of the first guess, or else is a stage. It does not change.
type State struct {
	guess  float64
	shares []share
	stage  *placedStage
	easing Easing
}

type share struct {
	weight    float64
	fields    []*piecewise.Function // on one mesh
	unrelated bool                  // the cells on which it is wanted need not lie in its own
}

// Guess returns the state of the unknowns' first guesses.
func Guess() State { return State{guess: 1} }

// Of returns that of a function for each field, for use on meshes that refine theirs.
func Of(fields []*piecewise.Function) State { return State{shares: []share{{1, fields, false}}} }

// OnAnyMesh is Of for use on any mesh. It is slower, since each point has to be located.
func OnAnyMesh(fields []*piecewise.Function) State { return State{shares: []share{{1, fields, true}}} }

// An Easing makes a steady nonlinear equation easier on the way to its solution. The zero value leaves it as it is.
type Easing struct {
	// Theta regularises the data, as in package regular.
	Theta float64
	// Weakening is the share that is taken off S in each equation of Hamilton and Jacobi's kind.
	Weakening float64
}

// Eased returns the state for data that are eased. [State.Mix] drops that.
func (s State) Eased(e Easing) State {
	s.easing = e
	return s
}

// Easing returns the state's.
func (s State) Easing() Easing { return s.easing }

// Mix returns a·s + b·other. Networks on the same cells become one.
func (s State) Mix(a float64, other State, b float64) State {
	sum := State{guess: a*s.guess + b*other.guess}
	for i, sh := range slices.Concat(s.shares, other.shares) {
		if i < len(s.shares) {
			sh.weight *= a
		} else {
			sh.weight *= b
		}
		switch same := slices.IndexFunc(sum.shares, sh.isLike); {
		case sh.weight == 0:
		case same < 0:
			sum.shares = append(sum.shares, sh)
		default:
			sum.shares[same] = sum.shares[same].plus(sh)
		}
	}
	return sum
}

func (s share) isLike(other share) bool {
	f, g := s.fields[0], other.fields[0]
	return f.Tree == g.Tree && slices.Equal(f.Layers, g.Layers) && slices.Equal(f.Layer, g.Layer)
}

func (s share) plus(other share) share {
	sum := share{weight: 1}
	for j, f := range s.fields {
		g := *f
		g.Omega = make([][]float64, len(f.Omega))
		for i, omega := range f.Omega {
			g.Omega[i] = floats.ScaleTo(make([]float64, len(omega)), s.weight, omega)
			floats.AddScaled(g.Omega[i], other.weight, other.fields[j].Omega[i])
		}
		sum.fields = append(sum.fields, &g)
	}
	return sum
}

// A Stage is one moment of an implicit Runge-Kutta step. Each component's rate there is σ·(Values − Past),
// where the shift σ is the inverse of the step's length times the method's diagonal entry.
type Stage struct {
	Time float64
	// Values are the fields as far as they are known, and Past is what the earlier stages make of them.
	Values, Past unknowns.Vector
}

type placedStage struct {
	Stage
	space *unknowns.Space
	shift float64
}

// OfStage returns the state of a stage in a space. It reads the stage's vectors, and so changes with them.
func OfStage(s Stage, space *unknowns.Space, shift float64) State {
	return State{stage: &placedStage{s, space, shift}}
}

// Shift returns a stage's, or 0.
func (s State) Shift() float64 {
	if s.stage == nil {
		return 0
	}
	return s.stage.shift
}

// Time returns a stage's.
func (s State) Time() float64 { return s.stage.Time }
