package cells

import (
	"cmp"
	"context"
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A system is the least-squares problem of a mesh.
type system struct {
	*Mesh
	links   []geometry.Link
	faces   []face
	plan    *lsq.Plan
	bytes   float64
	weights []float64     // of each field's loss
	anchors [][]anchoring // for each field, of each cell

	// For each cell:
	touching [][]int // its faces
	walls    [][]*geometry.Surface
	cut      []bool
	bases    []*basis // nil where it is yet to be found
	surveys  []*survey
	elements []*element
}

// surveyBytes is about what a cell takes beside its matrix.
func (s *Solver) surveyBytes(c Cell, surfaces int) float64 {
	const fixed, perSample = 4096, 24
	bytes := fixed + perSample*gridFor(c.Degree, dataNodes).len()*(1+len(s.Terms))
	if tests := c.Degree.tests(); !c.Part.Whole { // its square matrices, and its facets
		n, traces := tests.modes().len(), tests.flat(0).modes().len()
		bytes += 8 * (n*n*(2+len(s.Terms)/2) + 6*surfaces*traces*gridFor(tests.flat(0).caps, surfaceNodes[s.Dims]).len())
	}
	return float64(bytes)
}

// newSystem returns that of a tree's mesh, with its faces and its networks.
func (s *Solver) newSystem(ctx context.Context, t *Tree) (*system, error) {
	sys := &system{Mesh: NewMesh(s.Layout, t, s.sideBySide(ctx))}
	if sys.Mesh == nil {
		return nil, ctx.Err()
	}
	for _, c := range sys.Cells {
		sys.bytes += s.surveyBytes(c, 2*s.Dims)
	}
	if sys.bytes > s.Memory {
		return nil, ErrMemory
	}
	if err := s.connect(ctx, sys); err != nil {
		return nil, err
	}
	sys.bases = make([]*basis, len(sys.Cells))
	return sys, s.addNetworks(ctx, sys)
}

// assemble makes a system's rows.
func (s *Solver) assemble(ctx context.Context, sys *system, r Request) error {
	if err := cmp.Or(s.addSurveys(ctx, sys), s.addFacets(ctx, sys)); err != nil {
		return err
	}
	if sys.weights = r.Weights; r.units != nil {
		sys.weights = s.stageWeights(sys, r.units)
	} else if r.Weights == nil {
		sys.weights = slices.Repeat([]float64{1}, len(s.Unknowns))
	}
	sys.order(s.Unknowns)
	return s.build(ctx, sys, r.Keep)
}

// loads returns each cell's. If the workers have a current state, they are for that.
func (s *Solver) loads(ctx context.Context, sys *system) ([]load, error) {
	sources, loads := s.shareSources(sys), make([]load, len(sys.Cells))
	return loads, s.each(ctx, len(loads), func(w *worker, i int) {
		data := sys.surveys[i]
		if w.current != nil && (s.Nonlinear || s.Transient.Forced) {
			data = w.again(data)
		}
		loads[i] = w.load(sys.elements[i], data, sources[i])
	})
}

func (s *Solver) addNetworks(ctx context.Context, sys *system) error {
	for i, c := range sys.Cells {
		if degree := networkDegree(c.Degree, sys.cut[i]); s.networks[degree] == nil && ctx.Err() == nil {
			s.networks[degree] = s.drawn(ctx, degree)
		}
	}
	return ctx.Err()
}

func (s *Solver) addSurveys(ctx context.Context, sys *system) error {
	sys.surveys = make([]*survey, len(sys.Cells))
	return s.each(ctx, len(sys.Cells), func(w *worker, i int) {
		c, kept := sys.Cells[i], s.surveys[sys.Cells[i]]
		if kept != nil && (kept.cut != nil != sys.cut[i] ||
			!slices.EqualFunc(kept.aspects[0].walls, sys.walls[i], func(w *wallSurvey, s *geometry.Surface) bool { return w.Surface == s })) {
			kept = nil
		}
		switch known := sys.bases[i]; {
		case kept != nil && !s.Nonlinear && kept.pace == w.request.At.pace():
			sys.surveys[i] = kept
		case sys.cut[i]:
			if kept != nil {
				known = kept.cut.basis
			}
			sys.surveys[i] = w.survey(c, sys.walls[i], s.networks[networkDegree(c.Degree, true)], known, kept)
		default:
			sys.surveys[i] = w.survey(c, sys.walls[i], nil, nil, nil)
		}
	})
}

func (sys *system) linkWidths(unknowns []Unknown) []lsq.Link {
	links := make([]lsq.Link, len(sys.faces))
	for i := range sys.faces {
		links[i] = lsq.Link{Parts: sys.faces[i].Ends, Width: sys.faces[i].width(unknowns)}
	}
	return links
}

// order plans the elimination.
func (sys *system) order(unknowns []Unknown) {
	parts := make([]lsq.Part, len(sys.Cells))
	for i, list := range sys.touching {
		parts[i] = lsq.Part{Own: len(unknowns) * sys.surveys[i].own(), Links: list}
	}
	if sys.plan == nil {
		sys.plan = lsq.NewPlan(parts, sys.linkWidths(unknowns))
	}
	sys.bytes += sys.plan.Bytes
}

// shareSources gives each point source to the cells that touch it, by how well they would carry it off.
func (s *Solver) shareSources(sys *system) map[int][]Source {
	shares := map[int][]Source{}
	for _, source := range s.Sources {
		near, total := sys.Touching(source.At), 0.0
		weight := func(i int) float64 {
			c := sys.surveys[i].aspects[source.Field]
			return c.diffusion[0] * c.volume / c.Measure()
		}
		for _, i := range near {
			total += weight(i)
		}
		for _, i := range near {
			shares[i] = append(shares[i], Source{At: source.At, Strength: source.Strength * weight(i) / total, Field: source.Field, Factor: source.Factor})
		}
	}
	return shares
}

// build finds or makes the element of each cell.
func (s *Solver) build(ctx context.Context, sys *system, keep bool) error {
	used, keys := map[string]*element{}, make([]string, len(sys.Cells))
	var fresh []*shape
	var pinned [][]bool
	for of := range s.Unknowns {
		pinned = append(pinned, s.anchor(sys, of))
	}
	for i := range sys.Cells {
		shape := s.newShape(sys, i, pinned)
		keys[i] = shape.key()
		if _, seen := used[keys[i]]; seen {
			continue
		}
		bytes := shape.bytes()
		sys.bytes, s.FLOPs = sys.bytes+bytes, s.FLOPs+bytes*float64(len(s.Unknowns)*shape.Degree.tests().modes().len())/2
		if used[keys[i]] = s.elements[keys[i]]; used[keys[i]] == nil {
			fresh = append(fresh, shape)
		}
	}
	if sys.bytes > s.Memory {
		return ErrMemory
	}
	if keep || 2*sys.bytes > s.Memory { // or there is no room for two meshes
		s.Forget()
	}
	made := make([]*element, len(fresh))
	if err := s.each(ctx, len(fresh), func(w *worker, job int) { made[job] = w.element(fresh[job]) }); err != nil {
		return err
	}
	if err := s.fill(ctx, made); err != nil {
		return err
	}
	for _, e := range made {
		used[e.key()] = e
	}
	for _, key := range keys {
		sys.elements = append(sys.elements, used[key])
	}
	if keep {
		s.keep(sys, used)
	}
	return nil
}

func (s *Solver) keep(sys *system, elements map[string]*element) {
	s.elements, s.surveys, s.facets = elements, map[Cell]*survey{}, map[faceKey][2]*facet{}
	if s.Nonlinear { // the next tangent has other matrices
		s.elements = nil
	}
	for _, survey := range sys.surveys {
		s.surveys[survey.Cell] = survey
	}
	for i := range sys.faces {
		if f := &sys.faces[i]; f.facets[0] != nil {
			s.facets[f.key()] = f.facets
		}
	}
}

// fill shares out the panels of new elements.
func (s *Solver) fill(ctx context.Context, elements []*element) error {
	type job struct {
		*element
		first int
	}
	var jobs []job
	for _, e := range elements {
		for first := 0; first < e.own(); first += panel {
			jobs = append(jobs, job{e, first})
		}
	}
	return s.each(ctx, len(jobs), func(w *worker, i int) {
		w.fill(jobs[i].element, s.networks[networkDegree(jobs[i].Degree, jobs[i].cut != nil)], jobs[i].first)
	})
}
