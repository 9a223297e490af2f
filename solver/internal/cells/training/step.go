package training

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/cells/system"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// each runs a job for each cell, and reports whether the context let it.
func (t *Loss) each(do func(w *worker, cell int)) bool {
	return t.team.RunUntil(t.ctx, len(t.layers), func(worker, i int) { do(t.workers[worker], i) }) == nil
}

// Draw begins an iteration. The points are fixed, but a nonlinear equation is linearised at the networks. If their last
// layers are fitted, that is first done on the pilot's linearisation,
// since the old ones do not suit the new hidden layers.
func (t *Loss) Draw(uint64) {
	if !t.solver.Nonlinear {
		return
	}
	t.now = t.first
	if t.config.Fitted {
		t.Fit(t.config.Ridge)
	}
	t.request.At = state.Of(t.Fields())
	if r, err := t.assemble(); err == nil { // otherwise the context has ended, since the first one fitted in memory
		t.now = r
	}
}

// run sets the spans.
func (t *Loss) run() {
	n := t.toMoments[0].Rows()
	t.each(func(w *worker, i int) {
		span := w.network.Span(t.layers[i], &w.tile)
		t.spans[i].Reset(t.moments(), t.width())
		for part := range 1 + t.solver.Dims {
			t.spans[i].From(part*n).AddProduct(1, t.toMoments[part],
				kernel.Rows(span.Part(min(part, span.Parts-1)), t.width()))
		}
	})
}

// block returns a cell's rows with its last layers as its own unknowns.
func (t *Loss) block(cell int) *lsq.Block {
	onMoments, width, moments := t.now.blocks[cell], t.width(), t.moments()
	b := &lsq.Block{Own: len(t.scales) * width, Links: onMoments.Links}
	for _, from := range onMoments.Strips {
		own, _ := slices.BinarySearch(from.Columns, onMoments.Own)
		var strip lsq.Strip
		for k := 0; k < own; k += moments {
			strip.Columns = append(strip.Columns, matrix.Indices(from.Columns[k]/moments*width, width)...)
		}
		mine := len(strip.Columns)
		for _, column := range from.Columns[own:] {
			strip.Columns = append(strip.Columns, column-onMoments.Own+b.Own)
		}
		stride := len(strip.Columns)
		strip.Data = make([]float64, from.Rows()*stride)
		for k := 0; k < own; k += moments {
			dst, src := kernel.Rows(strip.Data[k/moments*width:], stride), kernel.Rows(from.Data[k:], len(from.Columns))
			kernel.Active().Gemm(from.Rows(), width, moments, dst, kernel.View{}, src, t.spans[cell].View())
		}
		for i := range from.Rows() {
			row := strip.Data[i*stride:][:stride]
			copy(row[mine:], from.Data[i*len(from.Columns)+own:])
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
func (t *Loss) Fit(ridge float64) { t.fit(ridge, false) }

// fit is Fit, or holds the last layers as they are. If it fails, the weights stay.
func (t *Loss) fit(ridge float64, hold bool) {
	t.run()
	n := len(t.layers)
	blocks, loads, parts := make([]*lsq.Block, n), make([][]float64, n), make([]lsq.Part, n)
	done := t.each(func(_ *worker, i int) {
		b, load, damping := t.block(i), slices.Clone(t.now.loads[i]), math.Sqrt(ridge)
		if hold {
			b.Hold(t.omega(t.values, i), load)
			damping = 1
		}
		b.Strips = append(b.Strips, lsq.Strip{
			Columns: matrix.Indices(0, b.Own), Data: matrix.Identity(b.Own).Times(damping).Data,
		})
		blocks[i], loads[i], parts[i] = b, append(load, make([]float64, b.Own)...), lsq.Part{
			Own: b.Own, Links: t.now.FacesOf[i],
		}
	})
	if !done {
		return
	}
	// The rows on moments have been found to fit in memory.
	s := system.New(t.team, &system.Budget{
		Memory: math.Inf(1)}, system.Matrix{Plan: lsq.NewPlan(parts, t.now.links), Blocks: blocks})
	m, err := s.Solve(t.ctx, loads)
	if err != nil {
		return
	}
	for i, own := range m.X {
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
func (t *Loss) System(dense *lsq.System) {
	_, last := t.Weights()
	for j := range last {
		clear(dense.Column(j))
	}
	t.run()
	t.each(func(_ *worker, i int) {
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
func (t *Loss) Loss() float64 {
	t.fit(0, true)
	return t.LossAfterSystem()
}

// LossAfterSystem is the loss, when the hidden layers have not
// changed since the last fit. It is NaN if the context ends.
func (t *Loss) LossAfterSystem() float64 {
	losses := slices.Repeat([]float64{math.NaN()}, len(t.layers))
	t.each(func(w *worker, i int) {
		x, action := t.unknowns(i), make([]float64, len(t.now.loads[i]))
		t.now.blocks[i].Apply(action, x, make([]float64, len(x)))
		loss, twice := w.norm.Evaluate(action, t.now.loads[i])
		losses[i], t.residuals[i] = loss, append(t.residuals[i][:0], twice...)
	})
	return floats.Sum(losses)
}

// unknowns returns those of a cell's rows: the moments of its fields, and then its faces'.
func (t *Loss) unknowns(cell int) (x []float64) {
	for of, scale := range t.scales {
		omega := t.omega(t.values, cell)[of*t.width():][:t.width()]
		for k := range t.spans[cell].Rows() {
			x = append(x, scale*floats.Dot(t.spans[cell].Row(k), omega))
		}
	}
	for _, place := range t.columns[cell] {
		x = append(x, t.faceScales[place]*t.faces()[place])
	}
	return x
}

// Derivative returns the gradient of seed·r, or of the last loss if seed is nil.
// The faces' unknowns count as constants, since they are at their best.
func (t *Loss) Derivative(seed []float64, withOmega bool) []float64 {
	clear(t.gradient)
	t.each(func(w *worker, i int) {
		b, adjoint := t.now.blocks[i], t.residuals[i]
		if seed != nil {
			adjoint = seed[t.starts[i]:t.starts[i+1]]
		}
		if floats.Norm(adjoint, 1) == 0 {
			return
		}
		pulled := make([]float64, b.Columns())
		b.ApplyTransposed(pulled, adjoint, make([]float64, len(pulled)))
		for of, scale := range t.scales {
			clear(w.sum.Values)
			copy(t.layers[i].Omega(), t.omega(t.values, i)[of*t.width():])
			t.setAdjoint(w, pulled[of*t.moments():][:t.moments()], scale)
			w.network.Gradient(t.layers[i], &w.tile, &w.adjoint, w.sum, withOmega)
			floats.Add(t.gradient[i*t.hidden:][:t.hidden], w.sum.Hidden())
			copy(t.omega(t.gradient, i)[of*t.width():], w.sum.Omega())
		}
	})
	return t.gradient
}

// setAdjoint sets a worker's adjoint of a network's jet at the points, given that of its moments.
func (t *Loss) setAdjoint(w *worker, ofMoments []float64, scale float64) {
	n, parts := t.toMoments[0].Rows(), w.tile.X.Parts
	w.adjoint.Resize(parts, t.toMoments[0].Cols, 1)
	clear(w.adjoint.Data)
	for k, v := range ofMoments {
		floats.AddScaled(w.adjoint.Part(min(k/n, parts-1)), scale*v, t.toMoments[k/n].Row(k%n))
	}
}
