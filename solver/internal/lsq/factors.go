package lsq

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/team"
)

// A Method is a way to find the triangle R with RᵀR = AᵀA.
type Method int

const (
	// Cholesky works on the normal equations. It is fast, and fails with
	// [ErrIllConditioned] where squaring the condition number loses too much.
	Cholesky Method = iota
	// QR works on the rows themselves.
	QR
	methods
)

// Cost returns about how many times Cholesky's time and memory the method takes.
func (m Method) Cost() (time, memory float64) {
	if m == QR {
		return 6, 1.5
	}
	return 1, 1
}

// ErrIllConditioned says that the problem needs [QR].
var ErrIllConditioned = errors.New("the normal equations are too ill-conditioned")

const (
	// leastPivot is the share of its column's norm that a pivot of Cholesky's method
	// must keep. Its square is then known to about three digits.
	leastPivot = 1e-6
	// zeroPivot is the share below which a pivot of QR is rounding alone. Raising it to that acts as a ridge.
	zeroPivot = 1e-16
	// sharedFront is the number of operations from which a front is worth sharing among the workers.
	sharedFront = 4e7
)

// An elimination is a front whose pivots have been eliminated.
type elimination struct {
	r []float64 // their rows of R
	// update is what remains, for the parent: with Cholesky's method the negated Schur
	// complement. With QR, its data alone are an upper trapezoid, by whole rows.
	update triangle
}

// Factors hold R for a sparse problem. They belong to one goroutine.
type Factors struct {
	*Plan
	method  Method
	team    *team.Team
	blocks  []*Block
	done    []elimination
	vectors [][]float64 // for each front, a number for each column
	workers []*workspace
	gain    float64 // the second correction of the last Solve, over the first
}

// A workspace is the memory with which one front at a time is eliminated.
type workspace struct {
	team     *team.Team // of the one worker, or of all
	system   *System
	scratch  [][]float64 // for each of the team's workers
	panel    []float64
	square   []float64 // a block's normal matrix
	runs     []run
	inverses [groupRows * panelRows]float64 // of the triangles of a group's panels, negated
	few      [triangleRows]float64
}

func newWorkspace(t *team.Team) *workspace {
	return &workspace{team: t, system: New(t), scratch: make([][]float64, t.Size())}
}

// A factoring is the making of Factors.
type factoring struct {
	*Factors
	keep  bool
	ready []bool // for each front
	spare pool
}

// Factor factorises the problem whose parts have these blocks.
// With keep, the blocks remember their share of that for another.
func (p *Plan) Factor(ctx context.Context, t *team.Team, blocks []*Block, method Method, keep bool) (*Factors, error) {
	f := &factoring{keep: keep, ready: make([]bool, len(p.fronts))}
	f.Factors = &Factors{
		Plan: p, method: method, team: t, blocks: blocks, done: make([]elimination, len(p.fronts)),
		vectors: make([][]float64, len(p.fronts)),
	}
	for range t.Size() {
		f.workers = append(f.workers, newWorkspace(team.New(1)))
	}
	var shared []int
	uses := map[*Block]int{}
	for id, b := range blocks {
		if uses[b]++; uses[b] == 2 && b.eliminated[method] == nil {
			shared = append(shared, id)
		}
	}
	if err := f.each(ctx, shared, f.remember); err != nil {
		return nil, err
	}
	for _, ids := range p.stages {
		if err := f.each(ctx, ids, f.eliminate); err != nil {
			return nil, err
		}
	}
	for _, w := range f.workers {
		*w = *newWorkspace(w.team) // the buffers of the largest front are not needed again
	}
	return f.Factors, nil
}

// Borrow returns factors for other blocks that keep this R, or nil if their sizes differ. The corrections of Solve then
// make up for the difference, if that is small, and otherwise it fails
// with [ErrIllConditioned]. The two must not work at the same time.
func (f *Factors) Borrow(blocks []*Block) *Factors {
	alike := func(a, b *Block) bool { return a.Own == b.Own && slices.Equal(a.Links, b.Links) }
	if !slices.EqualFunc(f.blocks, blocks, alike) {
		return nil
	}
	for _, b := range blocks {
		b.measure()
	}
	return &Factors{
		Plan: f.Plan, method: Cholesky, team: f.team, blocks: blocks, done: f.done, vectors: f.vectors,
		workers: f.workers,
	}
}

// each eliminates fronts that do not depend on one another: the large ones in
// turn, with all workers on each, and the others side by side.
func (f *Factors) each(ctx context.Context, ids []int, eliminate func(context.Context, *workspace, int) error) error {
	var small []int
	all := newWorkspace(f.team)
	for _, id := range ids {
		if time, _ := f.method.Cost(); time*f.fronts[id].flops() < sharedFront || len(ids) >= 8*f.team.Size() {
			small = append(small, id)
		} else if err := eliminate(ctx, all, id); err != nil {
			return err
		}
	}
	errs := make([]error, f.team.Size())
	f.team.Run(len(small), func(worker, job int) {
		if errs[worker] == nil && ctx.Err() == nil {
			errs[worker] = eliminate(ctx, f.workers[worker], small[job])
		}
	})
	if ctx.Err() != nil {
		return ctx.Err()
	}
	return errors.Join(errs...)
}

// eliminate eliminates a front, and first those below it that are not
// yet. Going depth first finds a child's update still in the cache.
func (f *factoring) eliminate(ctx context.Context, w *workspace, id int) (err error) {
	if f.ready[id] {
		return nil
	}
	f.ready[id] = true
	if id >= f.parts {
		return f.eliminateMerger(ctx, w, id)
	}
	b := f.blocks[id]
	if b.eliminated[f.method] == nil && f.keep {
		err = f.remember(ctx, w, id)
	}
	if known := b.eliminated[f.method]; known != nil {
		f.done[id] = *known
	} else if err == nil {
		f.done[id], err = f.eliminateBlock(ctx, w, b, &f.spare)
	}
	f.vectors[id] = slices.Clone(b.squares)
	return err
}

// remember eliminates a part's own unknowns, for its block to remember.
func (f *factoring) remember(ctx context.Context, w *workspace, id int) error {
	e, err := f.eliminateBlock(ctx, w, f.blocks[id], nil)
	if err == nil {
		f.blocks[id].eliminated[f.method] = &e
	}
	return err
}

func (f *factoring) eliminateBlock(
	ctx context.Context, w *workspace, b *Block, spare *pool,
) (e elimination, err error) {
	if f.method == Cholesky {
		e, err = w.choleskyOfBlock(ctx, b, spare)
	} else {
		b.measure()
		e, err = w.qrOfBlock(ctx, b)
	}
	if err != nil {
		return e, err
	}
	return e, f.checkPivots(e.r, b.squares, b.Own)
}

// eliminateMerger also leaves in the front's vector the squared norms of its columns in A.
func (f *factoring) eliminateMerger(ctx context.Context, w *workspace, id int) (err error) {
	front := &f.fronts[id]
	updates := make([]update, len(front.children))
	for i, child := range front.children {
		if err := f.eliminate(ctx, w, child); err != nil {
			return err
		}
		updates[i], f.done[child].update = update{f.done[child].update, f.fronts[child].places}, triangle{}
	}
	f.vectors[id] = make([]float64, front.size)
	f.collect(id)
	if f.method == Cholesky {
		f.done[id], err = w.choleskyOfUpdates(ctx, front, updates, &f.spare)
	} else {
		f.done[id], err = w.qrOfUpdates(ctx, front, updates)
	}
	if err != nil {
		return err
	}
	for i, child := range front.children {
		if f.method == Cholesky && (child >= f.parts || f.blocks[child].eliminated[Cholesky] == nil) {
			f.spare.put(updates[i].data)
		}
	}
	return f.checkPivots(f.done[id].r, f.vectors[id], front.pivots)
}

// An update is a child's, with the place of each of its columns in the parent.
type update struct {
	triangle
	places []int
}

// collect sets a merger's vector to the sum of what remains of its children's.
func (f *Factors) collect(id int) {
	sum := f.vectors[id]
	clear(sum)
	for _, c := range f.fronts[id].children {
		child := &f.fronts[c]
		for j, v := range f.vectors[c][child.pivots:] {
			sum[child.places[j]] += v
		}
	}
}

func (f *Factors) checkPivots(r, squares []float64, pivots int) error {
	for j := range pivots {
		pivot, norm := &r[j*len(squares)+j], math.Sqrt(squares[j])
		if f.method == Cholesky && !(*pivot > leastPivot*norm) {
			return ErrIllConditioned
		}
		if math.Abs(*pivot) <= zeroPivot*norm {
			*pivot = max(zeroPivot*norm, math.SmallestNonzeroFloat64)
		}
	}
	return nil
}
