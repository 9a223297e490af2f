package problems

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/calculus"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// The checks of values for a problem that is more than a box. They sample its first parts and walls.

func (s *statement) checkFinite(key string, f field.Field, points geometry.Points) error {
	for _, f := range s.overTime(f) {
		for k, v := range points.Sample(f) {
			if x := points.At(k); !finite(v) {
				return s.problem.valueError(datum{key: key}, v, x[:s.Dims])
			}
		}
	}
	return nil
}

func (s *statement) checkParts() error {
	for _, part := range s.Start.Parts {
		points := part.Rule(s.SampleOrder(), part.Tile.Box)
		err := cmp.Or(s.checkDiffusion(part, points), s.checkFinite("equation.reaction", part.Data[form.Reaction], points),
			s.checkFinite(exactKey, s.problem.Exact.impl(), points), s.checkFinite(sourceKey, part.Data[form.Sink].Negated(), points))
		for axis := range s.Dims {
			err = cmp.Or(err, s.checkFinite("equation.advection", part.Data[form.Advection(axis)], points))
		}
		if err != nil {
			return err
		}
	}
	return s.checkWallData()
}

func (s *statement) checkWallData() error {
	for _, w := range s.Start.Walls {
		points := w.Rule(s.SampleOrder(), s.Box)
		for _, f := range (&geometry.Boundary{Conditions: w.Wall.Conditions}).Data() {
			if calculus.Uses(f.Node()) {
				continue
			}
			if err := s.checkFinite(s.boundaryKey(w.Wall.Holder), f, points); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkDiffusion refuses a diffusion that is not positive in every direction.
func (s *statement) checkDiffusion(part *geometry.Part, points geometry.Points) error {
	var entries [][]float64
	for i := range s.Dims * s.Dims {
		entries = append(entries, points.Sample(part.Data[form.Conductivity(i/s.Dims, i%s.Dims)]))
	}
	symmetric := mat.NewSymDense(s.Dims, nil)
	var factor mat.Cholesky
	for k := range points.Weights {
		x := points.At(k)
		for i, values := range entries {
			row, column := i/s.Dims, i%s.Dims
			if v := values[k]; !finite(v) || row == column && v <= 0 {
				return s.problem.valueError(datum{key: diffusionKey}, v, x[:s.Dims])
			}
			symmetric.SetSym(row, column, (values[k]+entries[column*s.Dims+row][k])/2)
		}
		if len(s.problem.Diffusion) > s.Dims && !factor.Factorize(symmetric) {
			return s.problem.errorf(diffusionKey, "the matrix is not positive definite at %s: the entries off its diagonal are too large", s.describe(x))
		}
	}
	return nil
}

// partWarnings says where Exact fails the equation or a condition, if all of them are formulas.
func (s *statement) partWarnings() (warnings []*Error) {
	u := given(s.problem.Exact)
	if u == nil || slices.ContainsFunc(s.Data, func(f field.Field) bool { return f.Node() == nil }) {
		return nil
	}
	equation, wall, size := mismatch{}, mismatch{}, 0.0
	for _, part := range s.Start.Parts {
		points := part.Rule(min(3, s.SampleOrder()), part.Tile.Box)
		divergence, rest := operator(u, s.Dims, func(place int) *formula.Node { return part.Data[place].Node() })
		equation.add(points, "", slices.Concat(divergence, rest), part.Data[form.Sink].Negated().Node())
		size = max(size, largest(points.Sample(s.problem.Exact.impl())))
	}
	for _, w := range s.Start.Walls {
		if c := w.Wall.Conditions[0]; c.Value.Node() != nil && c.Film(0).Node() != nil && !s.isAxis(w.Wall) {
			s.compareOnWall(&wall, w.Surface, size)
		}
	}
	if equation.counts() && !s.problem.isManufactured() {
		warnings = append(warnings, s.problem.errorf(exactKey, `does not satisfy the equation at %s; check the signs, or write source = "manufactured"`, s.describe(equation.at)))
	}
	if wall.counts() {
		warnings = append(warnings, s.problem.errorf(exactKey, "does not satisfy the condition on %s at %s (n points outward)", wall.name, s.describe(wall.at)))
	}
	return warnings
}

func (s *statement) isAxis(w *geometry.Wall) bool { return s.Boundaries[w.Holder].Rank == rankAxis }

// compareOnWall holds the exact solution, which is about as large as size, against a wall's condition.
func (s *statement) compareOnWall(m *mismatch, w *geometry.Surface, size float64) {
	part, name, points := w.Parts[0], s.Boundaries[w.Wall.Holder].Name, w.Rule(min(3, s.SampleOrder()), s.Box)
	u := formula.Specialise([]*formula.Node{s.problem.Exact.impl().Node()}, part.Witness, part.Witness, part.Witness)[0]
	if u != s.problem.Exact.impl().Node() && !part.Whole {
		return // its branch on the wall is not known
	}
	c := w.Wall.Conditions[0]
	if c.Dirichlet {
		m.add(points, name, []*formula.Node{u, formula.Const(size), formula.Const(-size)}, c.Value.Node())
		return
	}
	terms := []*formula.Node{formula.Mul(c.Film(0).Node(), u)}
	for i := range s.Dims * s.Dims {
		flux := formula.Mul(part.Data[form.Diffusion(i/s.Dims, i%s.Dims)].Node(), u.Derivative(i%s.Dims))
		terms = append(terms, formula.Mul(flux, formula.Input(form.Normal+i/s.Dims)), flux, formula.Neg(flux))
	}
	m.add(points, name, terms, c.Value.Node())
}

// A mismatch is the worst place at which a sum of terms misses a value.
type mismatch struct {
	at         geometry.Point
	name       string
	miss, most float64 // most is the largest term anywhere
}

func (m *mismatch) add(points geometry.Points, name string, terms []*formula.Node, want *formula.Node) {
	const share = 1e-6 // of the terms there
	terms = append(slices.Clip(terms), formula.Neg(want))
	values := make([][]float64, len(terms))
	for i := range values {
		values[i] = make([]float64, len(points.Weights))
	}
	batch := formula.Compile(terms...).NewBatch()
	batch.Inputs = points.Normals
	batch.Points(points.Coords, values)
	for k := range points.Weights {
		sum, size := 0.0, 0.0
		for _, term := range values {
			sum, size = sum+term[k], size+math.Abs(term[k])
		}
		if finite(size) {
			m.most = max(m.most, size)
		}
		if miss := math.Abs(sum); miss > share*size && miss > m.miss {
			m.at, m.name, m.miss = points.At(k), name, miss
		}
	}
}

// counts reports whether it is more than the rounding of terms that should vanish.
func (m *mismatch) counts() bool { return m.miss > 1e-9*m.most }
