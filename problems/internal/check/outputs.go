package check

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

func (s *checker) outputKey(q form.Quantity) string { return "outputs." + s.Outputs[q.Output].Name }

// checkOutputs refuses a quantity whose point, boundary or region the domain does not have.
func (s *checker) checkOutputs() error {
	for _, q := range s.Quantities {
		covered := func(w geometry.Link) bool { return s.Covers(q.Boundary, w.Wall) }
		inRegion := func(p *geometry.Part) bool { return !p.Data[q.Region].IsZero() }
		switch {
		case q.Kind == form.At && !s.Start.Contains(q.Point):
			return s.problem.Errorf(s.outputKey(q), "the point %s is outside the domain", s.describe(q.Point))
		case q.Region > 0 && !slices.ContainsFunc(s.Start.Parts, inRegion):
			return s.problem.Errorf(s.outputKey(q), "the region of inside(...) is nowhere in the domain")
		case q.Boundary < 0 || slices.ContainsFunc(s.Start.Walls, covered):
		case q.Kind != form.Flux && s.Boundaries[q.Boundary].Outline != nil:
			return s.problem.Errorf(s.outputKey(q),
				"%s is no part of the boundary; for what lies within it, write inside(%[1]s)",
				s.Boundaries[q.Boundary].Name)
		default:
			return s.problem.Errorf(s.outputKey(q), "%s is no part of the boundary", s.Boundaries[q.Boundary].Name)
		}
	}
	return nil
}

// outputWarnings names the outputs that are taken over the outline of a material, which is seldom meant.
func (s *checker) outputWarnings() (warnings []*statement.Error) {
	for _, q := range s.Quantities {
		if q.Boundary >= 0 && q.Kind != form.Flux && s.isMaterial(s.Boundaries[q.Boundary]) {
			warnings = append(warnings, s.problem.Errorf(s.outputKey(q),
				"%s stands here for the piece of the boundary on its outline; for what lies within it, "+
					"write inside(%[1]s)", s.Boundaries[q.Boundary].Name))
		}
	}
	return warnings
}

// isMaterial reports whether a boundary is a shape that holds some of the domain, and not all. A shape that has a
// condition is known to its author as a boundary, so it counts only if it also has data of its own.
func (s *checker) isMaterial(b geometry.Boundary) bool {
	if b.Outline == nil || b.Rank == form.RankPiece {
		return false
	}
	shape := field.Formula(b.Outline, b.Name)
	within, beyond := map[*geometry.Material]bool{}, map[*geometry.Material]bool{}
	for _, part := range s.Start.Parts {
		for _, v := range part.Rule(s.SampleOrder(), part.Tile.Box).Sample(shape) {
			if v != 0 {
				within[part.Material] = true
			} else {
				beyond[part.Material] = true
			}
		}
	}
	for m := range within {
		if b.Rank > 0 && beyond[m] {
			return false
		}
	}
	return len(within) > 0 && len(beyond) > 0
}
