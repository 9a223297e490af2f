package cells

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A Solution is a function with what its solve shows of its error.
type Solution struct {
	*Function // of the first field
	Fields    []*Function
	// Verdicts has one for each cell. With several fields they are sums over those, each relative to its Unit.
	Verdicts []Verdict
	Sizes    []Size // of each field
	// Weights are those of each field's loss that suit these sizes.
	Weights []float64
	Energy  float64 // about that of a single field
	Softest *Softest
	// Imbalance is how far the data of a floating problem miss having a solution, as about the ‖∇u‖
	// that the excess would drive. The function solves the problem with the excess spread evenly and taken out.
	Imbalance float64
	Excess    []float64 // that even source, for each field
	// Backward is set if some field's own diffusion is negative in a cell.
	Backward bool
	// Faces lie between its cells. For each field, Flows has each of their walls, and Sources has −∫S without the point sources.
	Faces   []geometry.Link
	Flows   [][]Flow
	Sources []float64
	Method  lsq.Method
	Bytes   float64 // about what the solve held
}

// Neurons counts those of all fields.
func (s *Solution) Neurons() int { return len(s.Fields) * s.Function.Neurons() }

// A Flow is ∮F·n over a wall of a cell, as the cell's balance has it. That is more accurate than the network's own.
type Flow struct {
	*geometry.Surface
	Cell  int
	Value float64
}

// A Verdict says how wrong one cell looks. Its errors are squares, in the units of ‖∇u‖².
// They are indicators: they show where an error arises, but not how far the equation amplifies it.
type Verdict struct {
	Loss float64
	// ByDegree holds the loss along each axis, by the degree of the test function.
	ByDegree [3][]float64
	// Gradient and Value are ‖∇u‖² and ‖u‖² on the cell.
	Gradient, Value float64

	// Seen is the error that the loss shows, and Rounding how much of that may be mere rounding.
	Seen, Rounding float64
	// Lack is the part of Seen that a richer network here would remove, by the axis that lacks
	// resolution. The rest is what least squares spreads from other cells. LackLoss is its loss.
	Lack     [3]float64
	LackLoss float64
	// Layers are those at each end that are too thin for the cell to see.
	Layers [3][2]Layer
	// Doubt is the error that the samples of the data may have missed. Most of it
	// is in Focus, which is narrow along Narrow.
	Doubt  float64
	Focus  field.Box
	Narrow [3]bool

	// Decay is the factor by which u's top modes fall with each degree along an axis.
	// Lean is near −1 or 1 if those modes crowd at the lower or the upper end.
	Decay, Lean [3]float64
	bands       [3][2]float64 // the energy of the top two degrees, and of the two before; symmetry can empty every other
}

// A Layer is a boundary layer that the misfit on a side calls for.
type Layer struct {
	Width, Error float64
	Curved       bool // it follows a curve, and not the side of the cell
}

// Unseen is the error that no test function of the cell would show.
func (v *Verdict) Unseen() float64 {
	sum := v.Doubt
	for _, ends := range v.Layers {
		sum += ends[0].Error + ends[1].Error
	}
	return sum
}

// Blame is the error that arises in this cell.
func (v *Verdict) Blame() float64 { return floats.Sum(v.Lack[:]) + v.Unseen() }

// A judgement has, for each field and each cell, the verdict and the mean squares of the field and its derivatives.
type judgement struct {
	verdicts [][]Verdict
	means    [][][4]float64
	levels   [][]float64 // and the field's mean
}

// judge returns the verdicts on the unknowns x and the fields' levels, against loads or against none.
func (s *Solver) judge(ctx context.Context, sys *system, x, loads [][]float64, levels []float64) (j judgement, err error) {
	loaded, residuals := loads != nil, make([][]float64, len(x))
	for range s.Unknowns {
		j.verdicts, j.means, j.levels = append(j.verdicts, make([]Verdict, len(x))), append(j.means, make([][4]float64, len(x))), append(j.levels, make([]float64, len(x)))
	}
	err = s.each(ctx, len(x), func(w *worker, i int) {
		e, load := sys.elements[i], make([]float64, sys.elements[i].Rows())
		if loaded {
			load = loads[i]
		}
		residuals[i] = make([]float64, len(load))
		e.Apply(residuals[i], x[i], make([]float64, len(x[i])))
		rounding := s.rounding(e, x[i], load) / float64(len(e.chapters))
		for of, c := range e.chapters {
			v, own, weights := &j.verdicts[of][i], residuals[i][c.first:][:c.rows], e.ofField(x[i], of)
			loss, twice := w.loss.Evaluate(own, load[c.first:][:c.rows])
			floats.ScaleTo(own, 0.5, twice)
			v.Loss = loss
			s.attribute(v, e, c, own, rounding)
			j.means[of][i], j.levels[of][i] = s.describe(v, sys.surveys[i].aspects[of], weights, levels[of]), weights[0]+levels[of]
		}
		for of := 0; of < len(e.chapters) && loaded; of++ {
			s.weighDoubts(j, sys, of, i)
		}
	})
	for of, verdicts := range j.verdicts {
		if err == nil && loaded && s.Unknowns[of].Order == form.Second {
			s.findLayers(sys, verdicts, residuals, of)
		}
		for i := 0; i < len(verdicts) && s.Weighted(); i++ {
			centre := sys.Cells[i].Centre()
			verdicts[i].weigh(s.solid(centre), math.Pow(s.remoteness(centre), 2))
		}
	}
	return j, err
}

// weigh puts a verdict into a weighted norm. The loss has the solid in it already.
func (v *Verdict) weigh(solid, remoteness float64) {
	v.LackLoss *= remoteness
	v.scale(solid * remoteness)
}

// scale multiplies the squares of a verdict.
func (v *Verdict) scale(factor float64) {
	for _, square := range []*float64{&v.Gradient, &v.Value, &v.Seen, &v.Rounding, &v.Doubt} {
		*square *= factor
	}
	for axis := range v.Lack {
		v.Lack[axis] *= factor
		for k := range 2 {
			v.Layers[axis][k].Error *= factor
			v.bands[axis][k] *= factor
		}
	}
}

// compliance turns a cell's loss into a squared error of the gradient along an axis.
func (s *aspect) compliance(axis int) float64 {
	return 1 / (s.stiffness(axis) - s.diffusion[axis] + s.weakest[axis])
}

// shares returns how a mode is shared among the axes, by how near it is to a cell's top degree along each.
// height is 1 for the modes at the top and beyond, and 0 for the constant.
func (d Degree) shares(m mode) (shares [3]float64, height float64) {
	const even = 1e-9 // shares out the constant
	total := 0.0
	height = float64(m.total()) / float64(d.Total())
	for axis, p := range d {
		if p > 0 {
			h := float64(m[axis]) / float64(p)
			shares[axis], height = h*h+even, max(height, h)
			total += shares[axis]
		}
	}
	return [3]float64{shares[0] / total, shares[1] / total, shares[2] / total}, min(height, 1)
}

// lost reports whether a cut cell has no trial function for one of its modes.
func (s *survey) lost(m mode) bool { return s.cut != nil && !slices.Contains(s.cut.trialModes, m) }

// attribute sums a chapter's residual, of whose square some is rounding. Only its top modes are the cell's own lack, since only those are what new neurons would change.
func (s *Solver) attribute(v *Verdict, e *element, c *chapter, residual []float64, rounding float64) {
	var compliance [3]float64
	for axis := range s.Dims {
		v.ByDegree[axis], compliance[axis] = make([]float64, e.tests.caps[axis]+1), c.compliance(axis)/c.weight
		v.Rounding = max(v.Rounding, rounding*compliance[axis])
		for i, m := range c.testModes {
			v.ByDegree[axis][m[axis]] += residual[i] * residual[i]
		}
	}
	add := func(modes []mode, rows []float64, lost func(mode) bool) {
		for i, m := range modes {
			shares, height := e.Degree.shares(m)
			if lost != nil && lost(m) {
				height = 1
			}
			square, own := rows[i]*rows[i], height*height*height
			v.LackLoss += own * own * square
			for axis, share := range shares {
				v.Seen += square * share * compliance[axis]
				v.Lack[axis] += own * own * square * share * compliance[axis]
			}
		}
	}
	add(c.testModes, residual, e.lost)
	for _, w := range c.sides {
		add(w.modes, residual[w.row:], nil)
	}
	for _, j := range c.joints {
		row := j.row
		for _, onto := range j.onto {
			add(onto.modes, residual[row:], nil)
			row += len(onto.modes)
		}
	}
}

// cutRounding is the amplification up to which a cut cell rounds like a box.
const cutRounding = 100

// rounding returns the loss that a cell's rows show if each of their terms is wrong in its last bits.
func (s *Solver) rounding(e *element, x, load []float64) float64 {
	const lastBits = 2e-15
	sum := floats.Dot(load, load)
	for j, square := range e.Squares() {
		sum += square * x[j] * x[j]
	}
	if e.cut != nil {
		excess := max(1, e.cut.amplification/cutRounding)
		sum *= excess * excess
	}
	for of, u := range s.Unknowns { // boundary values round with the offset in them
		sum += e.Squares()[of*e.own()] * u.Offset * u.Offset * float64(min(1, len(e.borders)))
	}
	return lastBits * lastBits * sum
}

func (s *Solver) weighDoubts(j judgement, sys *system, in, cell int) {
	v, c, response, most := &j.verdicts[in][cell], sys.surveys[cell].aspects[in], sys.anchors[in][cell].response, 0.0
	if own := sys.elements[cell].chapters[in]; own.Order != form.Second {
		response = own.strictness / c.volume
	}
	for _, d := range c.doubts {
		size := d.amount
		if d.effect == onSource {
			size *= size * response
		}
		if d.times != Given && size <= math.MaxFloat64 {
			size *= j.means[d.of][cell][d.times]
		}
		if !(size <= math.MaxFloat64) {
			size = math.Inf(1)
		}
		if v.Doubt += size; size > most {
			most, v.Focus, v.Narrow = size, d.focus, d.axes
		}
	}
}
