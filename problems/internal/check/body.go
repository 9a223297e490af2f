package check

import (
	"cmp"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// firstBody cuts the domain of a form into its first tiles, and checks that each wall has one condition.
func firstBody(p *statement.Statement, f *form.Problem) (*geometry.Start, error) {
	var points []geometry.Point
	for _, source := range f.Sources {
		points = append(points, source.At)
	}
	start, err := f.Layout.Start(points)
	if err != nil {
		return nil, p.Errorf("domain",
			"the shapes and the jumps of the data need more than %d cells, which is the limit; simplify them",
			geometry.MostTiles)
	}
	if len(start.Parts) == 0 {
		return nil, p.Errorf("domain.inside", "the domain is empty: %q is true nowhere in the box",
			formula.Shorten(p.Inside.String()))
	}
	return start, newChecker(f, p).checkWalls(start.Walls)
}

func (s *checker) describe(x geometry.Point) string { return statement.DescribePoint(x[:s.Dims]) }

func (s *checker) boundaryKey(i int) string { return "boundary." + s.Boundaries[i].Name }

func (s *checker) checkWalls(walls []geometry.Link) error {
	touched, holds := make([]bool, len(s.Boundaries)), make([]bool, len(s.Boundaries))
	var bare *geometry.Surface
	for _, w := range walls {
		for _, i := range w.Wall.On {
			touched[i] = true
		}
		switch first, second := w.Wall.Holder, w.Wall.Rival; {
		case first < 0:
			bare = cmp.Or(bare, w.Surface)
		case second >= 0:
			return s.problem.Errorf(s.boundaryKey(second),
				"the boundary at %s has two conditions, %s and %s; narrow one of them with where",
				s.describe(w.Typical), s.Boundaries[first].Name, s.Boundaries[second].Name)
		default:
			holds[first] = true
			if err := s.checkConditions(w.Wall); err != nil {
				return err
			}
		}
	}
	for i, b := range s.Boundaries {
		switch {
		case b.Rank < form.RankShape || b.Rank == form.RankAxis || holds[i]:
		case !touched[i]:
			return s.problem.Errorf(s.boundaryKey(i),
				"%s touches no part of the boundary, so its condition would be lost; "+
					"check where it lies and domain.inside, or remove it", b.Name)
		case b.Side == 1 && s.problem.HasAxis():
		default:
			return s.problem.Errorf(s.boundaryKey(i),
				"all of %s has other conditions that come first, so its own would be lost; "+
					"a piece beats a side, and a side beats a shape", b.Name)
		}
	}
	if bare != nil {
		return s.problem.Errorf("boundary",
			"the boundary at %s has no condition; give it one, or cover the rest as in all = { neumann = 0 }",
			s.describe(bare.Typical))
	}
	return nil
}

// checkConditions refuses a wall on which a field that diffuses has none.
func (s *checker) checkConditions(w *geometry.Wall) error {
	for of, u := range s.Unknowns {
		if u.Order == form.Second && w.Conditions[of].Free {
			return s.problem.Errorf(s.boundaryKey(w.Holder),
				"%s has no condition here; add one, as in dirichlet = { %[1]s = 0 } or neumann = { %[1]s = 0 }", u.Name)
		}
	}
	return nil
}

// checkPoints refuses sources and outputs that are not where the domain is.
func (s *checker) checkPoints() error {
	for _, source := range s.Sources {
		if s.Start.Touching(source.At) == nil {
			return s.problem.Errorf(statement.PointSourcesKey, "the point %s is outside the domain",
				s.describe(source.At))
		}
	}
	return s.checkOutputs()
}

// checkPieces refuses a domain in separate pieces, unless something fixes the level of every field in each.
func (s *checker) checkPieces() (err error) {
	for of := range s.Unknowns {
		err = cmp.Or(err, s.checkPiecesOf(of))
	}
	return err
}

func (s *checker) checkPiecesOf(of int) error {
	const crumb = 1e-12 // the share of the domain below which a piece is an artefact of rounding
	pieces := s.Start.Pieces(s.Start.Faces)
	fixed, volumes, total := map[int]bool{}, map[int]float64{}, 0.0
	for i, part := range s.Start.Parts {
		reacts := func(t form.Term) bool {
			return t.Of == of && t.From == form.Value && !part.Data[t.Datum].IsZero()
		}
		fixed[pieces[i]] = fixed[pieces[i]] || slices.ContainsFunc(s.Terms, reacts)
		volumes[pieces[i]], total = volumes[pieces[i]]+part.Volume, total+part.Volume
	}
	for _, w := range s.Start.Walls {
		c := w.Wall.Conditions[of]
		fixed[pieces[w.Ends[0]]] = fixed[pieces[w.Ends[0]]] || c.Dirichlet || !c.Film(of).IsZero()
	}
	for i, part := range s.Start.Parts {
		if v := volumes[pieces[i]]; !fixed[pieces[i]] && v > crumb*total && v < (1-crumb)*total {
			return s.problem.Errorf("boundary",
				"the domain is in separate pieces, and nothing fixes the level of %s in the one that holds %s; "+
					"give it a dirichlet or robin condition, join it to the rest, or leave it out of domain.inside",
				s.Unknowns[of].Name, s.describe(part.Witness))
		}
	}
	return nil
}
