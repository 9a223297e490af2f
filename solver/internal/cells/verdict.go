package cells

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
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
	Method    lsq.Method
	Bytes     float64 // about what the solve held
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
type Layer struct{ Width, Error float64 }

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
		if means := s.describe(v, sys.Cells[i], x[i]); loaded {
			s.weighDoubts(v, sys.surveys[i], sys.anchors[i], means)
		}
	})
	if err == nil && loaded {
		s.findLayers(sys, verdicts, residuals)
	}
	return verdicts, err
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

// attribute sums a cell's residual. Only its top modes are the cell's own lack, since only those are what new neurons would change.
func (s *Solver) attribute(v *Verdict, e *element, residual []float64) {
	var compliance [3]float64
	for axis := range s.Dims {
		v.ByDegree[axis], compliance[axis] = make([]float64, e.tests.caps[axis]+1), e.compliance(axis)
		for i, m := range e.tests.list {
			v.ByDegree[axis][m[axis]] += residual[i] * residual[i]
		}
	}
	add := func(modes *modeSet, rows []float64) {
		for i, m := range modes.list {
			shares, height := e.Degree.shares(m)
			square, own := rows[i]*rows[i], height*height*height
			v.LackLoss += own * own * square
			for axis, share := range shares {
				v.Seen += square * share * compliance[axis]
				v.Lack[axis] += own * own * square * share * compliance[axis]
			}
		}
	}
	add(e.tests, residual)
	for _, w := range e.walls {
		add(w.modes, residual[w.row:])
	}
	for _, j := range e.joints {
		add(j.modes[0], residual[j.row:])
		add(j.modes[1], residual[j.row+j.modes[0].len():])
	}
}

// rounding returns the error that a cell's rows show if each of their terms is wrong in its last bits.
func (s *Solver) rounding(e *element, x, load []float64) float64 {
	const lastBits = 2e-15
	sum, compliance := floats.Dot(load, load), 0.0
	for j, square := range e.Squares() {
		sum += square * x[j] * x[j]
	}
	for axis := range s.Dims {
		compliance = max(compliance, e.compliance(axis))
	}
	// Boundary values round with the offset in them.
	return lastBits * lastBits * (sum + e.Squares()[0]*s.Offset*s.Offset*float64(min(1, len(e.walls)))) * compliance
}

// describe reads sizes and smoothness from the weights of a cell's spanning functions,
// which are nearly its moments. It returns the mean squares of u and of its derivatives.
func (s *Solver) describe(v *Verdict, c Cell, x []float64) (means [4]float64) {
	trial := c.Degree.trial().modes()
	x = x[:trial.len()]
	means[Value] = floats.Dot(x[1:], x[1:]) + (x[0]+s.Offset)*(x[0]+s.Offset)
	v.Value = means[Value] * c.Measure()
	derivative := make([]float64, len(x))
	var bands [3][2]float64 // the energy of the top two degrees, and of the two before; symmetry can empty every other
	for axis := range s.Dims {
		clear(derivative)
		for i, m := range trial.list {
			trial.eachDerivative(m, axis, func(place int, weight float64) { derivative[place] += weight * x[i] })
		}
		floats.Scale(2/c.Length(axis), derivative)
		means[Along(axis)] = floats.Dot(derivative, derivative)
		v.Gradient += means[Along(axis)] * c.Measure()
		for i, m := range trial.list {
			m[axis]++
			shares, _ := c.Degree.shares(m)
			for other := range s.Dims {
				if depth := trial.depth(m, other); depth >= 0 && depth < 4 && m[other] > 0 {
					bands[other][depth/2] += shares[other] * derivative[i] * derivative[i] * c.Measure()
				}
			}
		}
	}
	for axis := range s.Dims {
		v.Lean[axis] = trial.lean(x, axis)
		if v.Lack[axis] > 0 { // which is the band after the top one
			v.Decay[axis] = math.Pow(v.Lack[axis]/max(bands[axis][1], bands[axis][0], v.Lack[axis]), 1.0/8)
		}
	}
	return means
}

// depth is by how many degrees a mode can rise along an axis and stay in the span.
func (s span) depth(m mode, axis int) int { return min(s.caps[axis]-m[axis], s.total-m.total()) }

// lean returns the correlation of the top moments with their successors along an axis. Those of
// a function that is singular at the upper end have one sign, and at the lower end they alternate.
func (s *modeSet) lean(x []float64, axis int) float64 {
	var product, lower, upper float64
	for i, m := range s.list {
		if depth := s.depth(m, axis); m[axis] > 0 && depth > 0 && depth < 4 {
			weight := math.Pow(float64(m[axis])/float64(m.total()), 2)
			m[axis]++
			next := x[s.find(m)]
			product, lower, upper = product+weight*x[i]*next, lower+weight*x[i]*x[i], upper+weight*next*next
		}
	}
	if lower == 0 || upper == 0 {
		return 0
	}
	return product / (math.Sqrt(lower) * math.Sqrt(upper))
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

// findLayers looks at the sides and the breaks where a layer would be too thin for
// its cell. Neither the loss nor a higher degree sees the error of such a layer.
// But its height follows from the misfit there, and its error from its height and width.
func (s *Solver) findLayers(sys *system, verdicts []Verdict, residuals [][]float64) {
	const bending = 0.7 // for each degree, as measured on one cell
	add := func(cell, axis, end int, area, height float64) {
		c := sys.surveys[cell]
		// Polynomials of degree p begin to resolve a layer at the end of h when it is about h/p² wide.
		if width := c.layers[axis][end]; width < 2*c.Length(axis)/float64(c.Degree[axis]*c.Degree[axis]) {
			// Against a reaction, the network bends at little cost, and takes up most of the misfit.
			height *= 1 + bending*float64(c.Degree[axis])*(1-c.conductivity(axis)/c.stiffness(axis))
			layer := &verdicts[cell].Layers[axis][end]
			layer.Width, layer.Error = width, layer.Error+area*height*height/(2*width)
		}
	}
	for i, e := range sys.elements {
		for _, w := range e.walls {
			height := floats.Norm(residuals[i][w.row:][:w.modes.len()], 2) / w.weight
			if !s.Sides[w.axis][w.end].Dirichlet {
				height /= e.weakest[w.axis]/e.layers[w.axis][w.end] + e.sides[w.axis][w.end].robin.mean(e.grid.flat(w.axis), math.Abs)
			}
			add(i, w.axis, w.end, e.Measure()/e.Length(w.axis), height)
		}
	}
	for id, f := range sys.faces {
		if !s.OnEdge(f.Box, f.axis, 0) {
			continue
		}
		value, flux := sys.jumps(id, residuals)
		conductance := 0.0
		for side, cell := range f.cells {
			conductance += sys.surveys[cell].weakest[f.axis] / min(sys.surveys[cell].layers[f.axis][1-side], s.Box.Length(f.axis))
		}
		for side, cell := range f.cells {
			add(cell, f.axis, 1-side, f.Measure(), value+flux/conductance)
		}
	}
}

// jumps returns the root mean squares by which the networks' values and fluxes differ across a face.
func (sys *system) jumps(id int, residuals [][]float64) (value, flux float64) {
	f := &sys.faces[id]
	values := f.value.modes().len()
	jump := make([]float64, values+f.flux().modes().len())
	for side, cell := range f.cells {
		for k, other := range sys.touching[cell] {
			if j := &sys.elements[cell].joints[k]; other == id {
				floats.AddScaled(jump[:values], sign(side)/j.weights[0], residuals[cell][j.row:][:values])
				floats.AddScaled(jump[values:], sign(side)/j.weights[1], residuals[cell][j.row:][values:len(jump)])
			}
		}
	}
	return floats.Norm(jump[:values], 2), floats.Norm(jump[values:], 2)
}
