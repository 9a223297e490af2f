package cells

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A Solution is a function with what its solve shows of its error.
type Solution struct {
	*Function
	Verdicts []Verdict // for each cell
	Softest  *Softest
	// Imbalance is how far the data of a floating problem miss having a solution, as about the ‖∇u‖
	// that the excess would drive. The function solves the problem with the excess spread evenly and taken out.
	Imbalance float64
	// Faces lie between its cells. Flows has each of their walls, and Source is −∫S without the point sources.
	Faces  []geometry.Link
	Flows  []Flow
	Source float64
	Method lsq.Method
	Bytes  float64 // about what the solve held
}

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

// judge returns the verdicts on the unknowns x, against loads or against none.
func (s *Solver) judge(ctx context.Context, sys *system, x, loads [][]float64) ([]Verdict, error) {
	loaded := loads != nil
	verdicts, residuals := make([]Verdict, len(x)), make([][]float64, len(x))
	err := s.each(ctx, len(x), func(w *worker, i int) {
		e, v, load := sys.elements[i], &verdicts[i], make([]float64, len(sys.loads[i]))
		if loaded {
			load = loads[i]
		}
		action := make([]float64, len(load))
		e.Apply(action, x[i], make([]float64, len(x[i])))
		loss, twice := w.loss.Evaluate(action, load)
		v.Loss, residuals[i] = loss, floats.ScaleTo(action, 0.5, twice)
		s.attribute(v, e, residuals[i])
		v.Rounding = s.rounding(e, x[i], load)
		if means := s.describe(v, sys.surveys[i], x[i]); loaded {
			s.weighDoubts(v, sys.surveys[i], sys.anchors[i], means)
		}
	})
	if err == nil && loaded {
		s.findLayers(sys, verdicts, residuals)
	}
	for i := 0; i < len(verdicts) && s.Weighted(); i++ {
		centre := sys.Cells[i].Centre()
		verdicts[i].weigh(s.solid(centre), math.Pow(s.remoteness(centre), 2))
	}
	return verdicts, err
}

// weigh puts a verdict into a weighted norm. The loss has the solid in it already.
func (v *Verdict) weigh(solid, remoteness float64) {
	v.LackLoss *= remoteness
	for _, square := range []*float64{&v.Gradient, &v.Value, &v.Seen, &v.Rounding, &v.Doubt} {
		*square *= solid * remoteness
	}
	for axis := range v.Lack {
		v.Lack[axis] *= solid * remoteness
		v.Layers[axis][0].Error *= solid * remoteness
		v.Layers[axis][1].Error *= solid * remoteness
	}
}

// compliance turns a cell's loss into a squared error of the gradient along an axis.
func (s *survey) compliance(axis int) float64 {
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

// attribute sums a cell's residual. Only its top modes are the cell's own lack, since only those are what new neurons would change.
func (s *Solver) attribute(v *Verdict, e *element, residual []float64) {
	var compliance [3]float64
	for axis := range s.Dims {
		v.ByDegree[axis], compliance[axis] = make([]float64, e.tests.caps[axis]+1), e.compliance(axis)
		for i, m := range e.testModes {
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
	add(e.testModes, residual, e.lost)
	for _, w := range e.walls {
		add(w.modes, residual[w.row:], nil)
	}
	for _, j := range e.joints {
		add(j.onto[0].modes, residual[j.row:], nil)
		add(j.onto[1].modes, residual[j.row+len(j.onto[0].modes):], nil)
	}
}

// rounding returns the error that a cell's rows show if each of their terms is wrong in its last bits.
func (s *Solver) rounding(e *element, x, load []float64) float64 {
	const lastBits = 2e-15
	const cutRounding = 100 // the amplification up to which a cut cell rounds like a box
	sum, compliance := floats.Dot(load, load), 0.0
	for j, square := range e.Squares() {
		sum += square * x[j] * x[j]
	}
	for axis := range s.Dims {
		compliance = max(compliance, e.compliance(axis))
	}
	if e.cut != nil {
		excess := max(1, e.cut.amplification/cutRounding)
		sum *= excess * excess
	}
	// Boundary values round with the offset in them.
	return lastBits * lastBits * (sum + e.Squares()[0]*s.Offset*s.Offset*float64(min(1, len(e.walls)))) * compliance
}

func (s *Solver) weighDoubts(v *Verdict, c *survey, anchor anchoring, means [4]float64) {
	most := 0.0
	for _, d := range c.doubts {
		size := d.amount
		if d.effect == onSource {
			size *= size * anchor.response
		}
		if d.times != Given && size <= math.MaxFloat64 {
			size *= means[d.times]
		}
		if !(size <= math.MaxFloat64) {
			size = math.Inf(1)
		}
		if v.Doubt += size; size > most {
			most, v.Focus, v.Narrow = size, d.focus, d.axes
		}
	}
}
