package robust

import (
	"context"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/equation"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Loss makes the rows of one equation on one mesh after another, and keeps
// what the next can use. What it keeps changes no result. It belongs to one goroutine.
type Loss struct {
	// OnMoments makes the unknowns of a field in a cell the moments of any function
	// and of its derivatives, and not the weights of trial functions. Training needs that.
	OnMoments bool

	equation *equation.Equation
	team     *team.Team
	workers  []*assembler
	facets   map[faceKey][2]*basis.Facet
	elements map[string]*element
}

// New returns the loss of an equation, given a sampler for each worker of a team.
func New(crew *team.Team, e *equation.Equation, samplers []*coefficient.Sampler) *Loss {
	l := &Loss{equation: e, team: crew}
	for _, s := range samplers {
		l.workers = append(l.workers, &assembler{Equation: e, sampler: s, norm: graph.NewLoss(new(graph.Machine))})
	}
	return l
}

func (l *Loss) each(ctx context.Context, n int, do func(a *assembler, i int)) error {
	return l.team.RunUntil(ctx, n, func(worker, i int) { do(l.workers[worker], i) })
}

// Rows are the loss on one mesh. A cell's unknowns are its own, field by field, and then those of each of its faces.
type Rows struct {
	// Bytes and FLOPs are about what it takes to assemble them with nothing kept.
	Bytes, FLOPs float64

	loss     *Loss
	topology *mesh.Topology
	cells    []*coefficient.Cell
	faces    []face
	weights  []float64 // of each field's loss
	paths    [][]path  // for each field, from each cell

	keys     []string            // of each cell's prototype
	distinct map[string]*element // nil for a prototype that is yet to be assembled
	fresh    []*prototype        // those
	elements []*element          // of each cell
}

// Rows returns those on a mesh whose cells have some samples. Each field has a weight for its loss, and
// a list of the cells in which it has a null space. They are yet to be assembled. The error is that of ctx.
func (l *Loss) Rows(
	ctx context.Context, t *mesh.Topology, cells []*coefficient.Cell, weights []float64, free [][]int,
) (*Rows, error) {
	faces, err := l.faces(ctx, t)
	if err != nil {
		return nil, err
	}
	r := &Rows{loss: l, topology: t, cells: cells, faces: faces, weights: weights, distinct: map[string]*element{}}
	for of := range l.equation.Unknowns {
		r.paths = append(r.paths, findPaths(l.equation, t, cells, of, free[of]))
	}
	for i := range cells {
		prototype := r.newPrototype(i)
		key := prototype.key()
		r.keys = append(r.keys, key)
		if _, seen := r.distinct[key]; seen {
			continue
		}
		bytes := prototype.bytes()
		r.Bytes, r.FLOPs = r.Bytes+bytes, r.FLOPs+bytes*float64(len(prototype.fields)*prototype.Tests().Len())/2
		r.distinct[key] = l.elements[key]
		if l.elements[key] == nil {
			r.fresh = append(r.fresh, prototype)
		}
	}
	return r, nil
}

// Pattern returns which unknowns the cells have and share, which is known before they are assembled.
func (r *Rows) Pattern() (parts []lsq.Part, links []lsq.Link) {
	e := r.loss.equation
	for i, c := range r.cells {
		parts = append(parts, lsq.Part{Own: len(e.Unknowns) * r.loss.own(c), Links: r.topology.FacesOf[i]})
	}
	for i := range r.faces {
		links = append(links, lsq.Link{Parts: r.faces[i].Ends, Width: r.faces[i].width(e.Unknowns)})
	}
	return parts, links
}

// own counts the unknowns of one field in a cell.
func (l *Loss) own(c *coefficient.Cell) int {
	if l.OnMoments {
		return (1 + l.equation.Dims) * c.Tests().Len()
	}
	return c.Len()
}

// Assemble makes the matrix of each cell, at the linearisation
// for which the cells were sampled. The error is that of ctx.
func (r *Rows) Assemble(ctx context.Context, at coefficient.Linearisation) error {
	made := make([]*element, len(r.fresh))
	err := r.loss.each(ctx, len(made), func(a *assembler, i int) { made[i] = a.element(at, r.fresh[i]) })
	if err != nil {
		return err
	}
	type job struct {
		*element
		first int
	}
	var jobs []job
	for _, e := range made {
		r.distinct[e.key()] = e
		for first := 0; first < e.own; first += panel {
			jobs = append(jobs, job{e, first})
		}
	}
	for _, key := range r.keys {
		r.elements = append(r.elements, r.distinct[key])
	}
	r.keys, r.fresh = nil, nil
	return r.loss.each(ctx, len(jobs), func(a *assembler, i int) { a.fill(jobs[i].element, jobs[i].first) })
}

// Blocks returns the matrix of each cell. Equal cells have the same.
func (r *Rows) Blocks() []*lsq.Block {
	blocks := make([]*lsq.Block, len(r.elements))
	for i, e := range r.elements {
		blocks[i] = &e.Block
	}
	return blocks
}

// Keep makes some assembled rows those that the next ones draw on.
func (l *Loss) Keep(r *Rows) {
	l.elements, l.facets = r.distinct, map[faceKey][2]*basis.Facet{}
	if l.equation.Nonlinear { // the next linearisation has other matrices
		l.elements = nil
	}
	for i := range r.faces {
		if f := &r.faces[i]; f.facets[0] != nil {
			l.facets[f.key()] = f.facets
		}
	}
}

// Forget drops what was kept.
func (l *Loss) Forget() { l.facets, l.elements = nil, nil }
