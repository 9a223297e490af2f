package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

func (t *Training) each(do func(w *trainee, cell int)) {
	t.solver.team.Run(len(t.layers), func(worker, i int) {
		if t.ctx.Err() == nil {
			do(t.trainees[worker], i)
		}
	})
}

// Draw begins an iteration. The points are fixed, but a nonlinear equation gets its tangent at the networks. If their last
// layers are fitted, that is first done on the pilot's tangent, since the old ones do not suit the new hidden layers.
func (t *Training) Draw(uint64) {
	if !t.solver.Nonlinear {
		return
	}
	if t.now = t.first; t.Fitted {
		t.Fit(t.Ridge)
	}
	t.request.At = StateOf(t.Fields())
	if p, err := t.assemble(); err == nil { // otherwise the context has ended, since the first one fitted in memory
		t.now = p
	}
}

// run sets the spans.
func (t *Training) run() {
	n := t.toMoments[0].rows()
	t.each(func(w *trainee, i int) {
		span := w.network.Span(t.layers[i], &w.tile)
		t.spans[i].reset(n*(1+t.solver.Dims), t.width())
		for part := range 1 + t.solver.Dims {
			t.spans[i].from(part*n).addProduct(1, t.toMoments[part], kernel.Rows(span.Part(min(part, span.Parts-1)), t.width()))
		}
	})
}

// block returns a cell's rows with its last layers as its own unknowns.
func (t *Training) block(cell int) *lsq.Block {
	e, width := t.now.elements[cell], t.width()
	b := &lsq.Block{Own: len(t.scales) * width, Links: e.Links}
	for _, raw := range e.Strips {
		own, _ := slices.BinarySearch(raw.Columns, e.Own)
		var strip lsq.Strip
		for k := 0; k < own; k += e.raw {
			strip.Columns = append(strip.Columns, count(raw.Columns[k]/e.raw*width, width)...)
		}
		mine := len(strip.Columns)
		for _, column := range raw.Columns[own:] {
			strip.Columns = append(strip.Columns, column-e.Own+b.Own)
		}
		stride := len(strip.Columns)
		strip.Data = make([]float64, raw.Rows()*stride)
		for k := 0; k < own; k += e.raw {
			kernel.Active().Gemm(raw.Rows(), width, e.raw, kernel.Rows(strip.Data[k/e.raw*width:], stride), kernel.View{}, kernel.Rows(raw.Data[k:], len(raw.Columns)), t.spans[cell].view())
		}
		for i := range raw.Rows() {
			row := strip.Data[i*stride:][:stride]
			copy(row[mine:], raw.Data[i*len(raw.Columns)+own:])
			for j, column := range strip.Columns {
				if j < mine {
					row[j] *= t.scales[column/width]
				} else {
					row[j] *= t.faceScales[t.columns[cell][column-b.Own]]
				}
			}
		}
		b.Strips = append(b.Strips, strip)
	}
	return b
}

// Fit finds the last layers and the faces' unknowns by sparse least squares.
func (t *Training) Fit(ridge float64) { t.fit(ridge, false) }

// fit is Fit, or holds the last layers as they are.
func (t *Training) fit(ridge float64, hold bool) {
	t.run()
	blocks, loads, parts := make([]*lsq.Block, len(t.layers)), make([][]float64, len(t.layers)), make([]lsq.Part, len(t.layers))
	t.each(func(_ *trainee, i int) {
		b, load := t.block(i), slices.Clone(t.now.loads[i])
		damping := math.Sqrt(ridge)
		if hold {
			b.Hold(t.omega(t.values, i), load)
			damping = 1
		}
		diagonal := lsq.Strip{Columns: count(0, b.Own), Data: make([]float64, b.Own*b.Own)}
		for j := range b.Own {
			diagonal.Data[j*b.Own+j] = damping
		}
		b.Strips = append(b.Strips, diagonal)
		blocks[i], loads[i], parts[i] = b, append(load, make([]float64, b.Own)...), lsq.Part{Own: b.Own, Links: t.now.touching[i]}
	})
	if t.ctx.Err() != nil {
		return
	}
	plan := lsq.NewPlan(parts, t.now.linkWidths(t.solver.Unknowns))
	for _, method := range []lsq.Method{lsq.Cholesky, lsq.QR} {
		factors, err := plan.Factor(t.ctx, t.solver.team, blocks, method, false)
		if err != nil {
			continue
		}
		if x, err := factors.Solve(t.ctx, loads); err == nil {
			t.adopt(x, hold)
			return
		}
	}
}

func (t *Training) adopt(x [][]float64, hold bool) {
	for i, own := range x {
		omega := t.omega(t.values, i)
		for k, place := range t.columns[i] {
			t.faces()[place] = own[len(omega)+k]
		}
		if !hold {
			copy(omega, own)
		}
	}
}

// System is the dense form of Fit's problem.
func (t *Training) System(dense *lsq.System) {
	_, last := t.Weights()
	for j := range last {
		clear(dense.Column(j))
	}
	t.run()
	t.each(func(_ *trainee, i int) {
		b, first := t.block(i), t.starts[i]
		copy(dense.RHS()[first:], t.now.loads[i])
		for _, strip := range b.Strips {
			for k, column := range strip.Columns {
				place := i*b.Own + column
				if column >= b.Own {
					place = last - len(t.faceScales) + t.columns[i][column-b.Own]
				}
				for row := range strip.Rows() {
					dense.Column(place)[first+row] = strip.Data[row*len(strip.Columns)+k]
				}
			}
			first += strip.Rows()
		}
	})
}

// Loss is that of the networks as they are, with the best unknowns on the faces.
func (t *Training) Loss() float64 {
	t.fit(0, true)
	return t.LossAfterSystem()
}

// LossAfterSystem is the loss, when the hidden layers have not changed since the last fit.
func (t *Training) LossAfterSystem() float64 {
	losses := make([]float64, len(t.layers))
	t.solver.team.Run(len(losses), func(worker, i int) {
		if losses[i] = math.NaN(); t.ctx.Err() != nil {
			return
		}
		e, load := t.now.elements[i], t.now.loads[i]
		x, action := t.rawUnknowns(i), make([]float64, len(load))
		e.Apply(action, x, make([]float64, len(x)))
		var twice []float64
		losses[i], twice = t.solver.workers[worker].loss.Evaluate(action, load)
		t.residuals[i] = append(t.residuals[i][:0], twice...)
	})
	return floats.Sum(losses)
}

// rawUnknowns returns those of a cell's element.
func (t *Training) rawUnknowns(cell int) (x []float64) {
	for of, scale := range t.scales {
		omega := t.omega(t.values, cell)[of*t.width():][:t.width()]
		for k := range t.spans[cell].rows() {
			x = append(x, scale*floats.Dot(t.spans[cell].row(k), omega))
		}
	}
	for _, place := range t.columns[cell] {
		x = append(x, t.faceScales[place]*t.faces()[place])
	}
	return x
}

// Derivative returns the gradient of seed·r, or of the last loss if seed is nil. The faces' unknowns count as constants, since they are at their best.
func (t *Training) Derivative(seed []float64, withOmega bool) []float64 {
	clear(t.gradient)
	t.each(func(w *trainee, i int) {
		e, adjoint := t.now.elements[i], t.residuals[i]
		if seed != nil {
			adjoint = seed[t.starts[i]:t.starts[i+1]]
		}
		if floats.Norm(adjoint, 1) == 0 {
			return
		}
		pulled := make([]float64, e.Columns())
		e.ApplyTransposed(pulled, adjoint, make([]float64, len(pulled)))
		for of, scale := range t.scales {
			clear(w.sum.Values)
			copy(t.layers[i].Omega(), t.omega(t.values, i)[of*t.width():])
			w.network.Gradient(t.layers[i], &w.tile, t.atPoints(w, pulled[of*e.raw:][:e.raw], scale), w.sum, withOmega)
			floats.Add(t.gradient[i*t.hidden:][:t.hidden], w.sum.Hidden())
			copy(t.omega(t.gradient, i)[of*t.width():], w.sum.Omega())
		}
	})
	return t.gradient
}

// atPoints returns the adjoint of a network's jet, given that of its moments.
func (t *Training) atPoints(w *trainee, adjoint []float64, scale float64) *graph.Matrix {
	n, parts := t.toMoments[0].rows(), w.tile.X.Parts
	w.adjoint.Resize(parts, t.toMoments[0].cols, 1)
	clear(w.adjoint.Data)
	for k, v := range adjoint {
		floats.AddScaled(w.adjoint.Part(min(k/n, parts-1)), scale*v, t.toMoments[k/n].row(k%n))
	}
	return &w.adjoint
}
