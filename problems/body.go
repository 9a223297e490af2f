package problems

import (
	"cmp"
	"slices"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
)

// checkBody cuts the domain into its first tiles, and checks that the conditions, the sources and the outputs fit it.
func (s *statement) checkBody() (err error) {
	var points []geometry.Point
	for _, source := range s.Sources {
		points = append(points, source.At)
	}
	if s.Start, err = s.Layout.Start(points); err != nil {
		return s.problem.errorf("domain", "the shapes and the jumps of the data need more than %d cells, which is the limit; simplify them", geometry.MostTiles)
	}
	if len(s.Start.Parts) == 0 {
		return s.problem.errorf("domain.inside", "the domain is empty: %q is true nowhere in the box", formula.Shorten(s.problem.Inside.String()))
	}
	for _, check := range []func() error{s.checkWalls, s.checkPoints, s.checkPieces} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

func (s *statement) describe(x geometry.Point) string { return describePoint(x[:s.Dims]) }

func (s *statement) boundaryKey(i int) string { return "boundary." + s.Boundaries[i].Name }

func (s *statement) checkWalls() error {
	touched, holds := make([]bool, len(s.Boundaries)), make([]bool, len(s.Boundaries))
	var bare *geometry.Surface
	for _, w := range s.Start.Walls {
		for _, i := range w.Wall.On {
			touched[i] = true
		}
		switch first, second := w.Wall.Holder, w.Wall.Rival; {
		case first < 0:
			bare = cmp.Or(bare, w.Surface)
		case second >= 0:
			return s.problem.errorf(s.boundaryKey(second), "the boundary at %s has two conditions, %s and %s; narrow one of them with where",
				s.describe(w.Typical), s.Boundaries[first].Name, s.Boundaries[second].Name)
		default:
			holds[first] = true
		}
	}
	for i, b := range s.Boundaries {
		switch {
		case b.Rank < rankShape || b.Rank == rankAxis || holds[i]:
		case !touched[i]:
			return s.problem.errorf(s.boundaryKey(i), "%s touches no part of the boundary, so its condition would be lost; "+
				"check where it lies and domain.inside, or remove it", b.Name)
		case b.Side == 1 && s.problem.hasAxis():
		default:
			return s.problem.errorf(s.boundaryKey(i), "all of %s has other conditions that come first, so its own would be lost; "+
				"a piece beats a side, and a side beats a shape", b.Name)
		}
	}
	if bare != nil {
		return s.problem.errorf("boundary", "the boundary at %s has no condition; give it one, or cover the rest as in all = { neumann = 0 }", s.describe(bare.Typical))
	}
	return nil
}

// checkPoints refuses sources and outputs that are not where the domain is.
func (s *statement) checkPoints() error {
	for _, source := range s.Sources {
		if s.Start.Touching(source.At) == nil {
			return s.problem.errorf(pointSourcesKey, "the point %s is outside the domain", s.describe(source.At))
		}
	}
	for i, q := range s.Quantities {
		covered := func(w geometry.Link) bool { return s.Covers(q.Boundary, w.Wall) }
		switch {
		case q.Kind == form.At && !s.Start.Contains(q.Point):
			return s.problem.errorf(s.quantityKeys[i], "the point %s is outside the domain", s.describe(q.Point))
		case q.Boundary >= 0 && !slices.ContainsFunc(s.Start.Walls, covered):
			return s.problem.errorf(s.quantityKeys[i], "%s is no part of the boundary", s.Boundaries[q.Boundary].Name)
		}
	}
	return nil
}

// checkPieces refuses a domain in separate pieces, unless something fixes the level of every field in each.
func (s *statement) checkPieces() (err error) {
	for of := range s.Unknowns {
		err = cmp.Or(err, s.checkPiecesOf(of))
	}
	return err
}

func (s *statement) checkPiecesOf(of int) error {
	const crumb = 1e-12 // the share of the domain below which a piece is an artefact of rounding
	pieces := s.Start.Pieces(s.Start.Faces)
	fixed, volumes, total := map[int]bool{}, map[int]float64{}, 0.0
	for i, part := range s.Start.Parts {
		reacts := func(t form.Term) bool {
			return t.Of == of && t.From == form.Value && !isZero(Field(part.Data[t.Datum]))
		}
		fixed[pieces[i]] = fixed[pieces[i]] || slices.ContainsFunc(s.Terms, reacts)
		volumes[pieces[i]], total = volumes[pieces[i]]+part.Volume, total+part.Volume
	}
	for _, w := range s.Start.Walls {
		c := w.Wall.Conditions[of]
		fixed[pieces[w.Ends[0]]] = fixed[pieces[w.Ends[0]]] || c.Dirichlet || !isZero(Field(c.Film(of)))
	}
	for i, part := range s.Start.Parts {
		if v := volumes[pieces[i]]; !fixed[pieces[i]] && v > crumb*total && v < (1-crumb)*total {
			return s.problem.errorf("boundary", "the domain is in separate pieces, and nothing fixes the level of %s in the one that holds %s; "+
				"give it a dirichlet or robin condition, join it to the rest, or leave it out of domain.inside", s.Unknowns[of].Name, s.describe(part.Witness))
		}
	}
	return nil
}
