package cells

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// A State is a sum of multiples of solutions and of the first guess. It does not change.
type State struct {
	guess  float64
	shares []share
	stage  *Stage // if it is set, the state is that alone
}

type share struct {
	weight    float64
	fields    []*Function // on one mesh
	unrelated bool        // the cells on which it is wanted need not lie in its own
}

// Guess returns the state of the unknowns' first guesses.
func Guess() State { return State{guess: 1} }

// StateOf returns that of a function for each field.
func StateOf(fields []*Function) State { return State{shares: []share{{weight: 1, fields: fields}}} }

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

// inputs returns a state at points of a cell, as the inputs of formulas. The cell's mesh refines those of the state.
func (s *surveyor) inputs(at State, c Cell, points geometry.Points) [][]float64 {
	n, inputs := len(points.Coords[0]), make([][]float64, form.Jet(len(s.Unknowns), Value))
	if copy(inputs, points.Normals); at.stage != nil {
		return s.stageInputs(inputs, at.stage, c, points)
	}
	for j, u := range s.Unknowns {
		jet := inputs[form.Jet(j, Value):][:1+s.Dims]
		for part := range jet {
			if jet[part] = make([]float64, n); at.guess == 0 {
				continue
			}
			f := u.Guess
			if part > 0 {
				f = f.Derivative(part-1, s.Planes[part-1])
			}
			s.sampler(f).Points(points.Coords, jet[part])
			floats.Scale(at.guess, jet[part])
		}
		for _, sh := range at.shares {
			if f := sh.fields[j]; sh.unrelated {
				s.evaluator.Points(&s.jet, f, points.Coords)
			} else {
				s.evaluator.InCell(&s.jet, f, f.Parent(c), points.Coords)
			}
			for part := range jet {
				floats.AddScaled(jet[part], sh.weight, s.jet.Part(part))
			}
		}
	}
	return inputs
}

// Measure returns the norms of each field of a state, on a mesh that refines those of the state.
func (s *Solver) Measure(ctx context.Context, m *Mesh, at State) ([]Norms, error) {
	patches := Patches(m.Cells, 0)
	norms := make([][]Norms, len(patches))
	err := s.each(ctx, len(patches), func(w *worker, i int) {
		points := patches[i].Rule(s.Dims)
		if len(points.Weights) == 0 {
			return
		}
		_, weights := s.Weights(points)
		inputs := w.inputs(at, m.Cells[patches[i].Cell], points)
		for j := range s.Unknowns {
			jet := graph.Matrix{Data: slices.Concat(inputs[form.Jet(j, Value):][:1+s.Dims]...), Parts: 1 + s.Dims, Rows: len(weights), Cols: 1}
			norms[i] = append(norms[i], Integrate(&jet, weights))
		}
	})
	sums := make([]Norms, len(s.Unknowns))
	for _, list := range norms {
		for j, n := range list {
			sums[j].Add(n)
		}
	}
	return sums, err
}
