package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// An element is the rows of a shape, weighted so that their sum of squares is its
// loss. They come in this order:
//
//   - the weak form against each test function, with the faces' fluxes;
//   - each side's condition, and the pin of a floating problem;
//   - for each face, the network's value less the face's, and its flux less the face's.
type element struct {
	*shape
	lsq.Block
	tests *modeSet
	// whitening holds U⁻ᵀ for the tests of each parity, where G = UᵀU. It includes the cell's volume.
	whitening [][]float64
	walls     []wall
	joints    []joint
	rows      int
}

// A wall is a side of a cell that lies on the boundary. Its misfit is that of the
// side's condition, with the network's own flux. Blending that into the weak form
// (Juntunen and Stenberg, Math. Comp. 78, 2009) takes any Robin coefficient, however large.
type wall struct {
	axis, end int
	modes     *modeSet
	trace     trace
	blend     float64 // of the misfit in the weak form: 1 for Neumann's condition, and 0 for Dirichlet's
	weight    float64 // of the misfit as rows of its own
	row       int     // the first of those
}

// A joint is a face, with its rows of the value and then of the flux.
type joint struct {
	modes   [2]*modeSet
	traces  [2]trace
	weights [2]float64
	row     int
}

const (
	// conservation is the extra weight of a cell's net imbalance, since those of many cells add up.
	conservation = 30
	// tie is the weight of a face's flux against the networks' own. It only has to
	// decide what the weak form leaves open, as on a face that is smaller than both its cells.
	tie = 0.02
)

// penalty is the weight of a squared mismatch of the value on a face. It bounds
// the energy of mending it, by a layer as deep as the cell or as the face is wide.
func (s *shape) penalty(dims, axis int, size [3]float64) float64 {
	p := s.stiffness(axis) / s.resolution(axis)
	for other := range dims {
		if other != axis {
			p = max(p, math.Sqrt(s.diffusion[axis])*math.Sqrt(s.diffusion[other])/(s.resolution(other)*size[other]))
		}
	}
	return p
}

// bytes is about the memory that the shape's element takes, with its elimination.
func (s *shape) bytes() float64 {
	own, tests := s.Degree.trial().modes().len(), s.Degree.tests().modes().len()
	links, entries := 0, 2*tests*own
	for _, c := range s.contacts {
		value, flux := c.value.modes().len(), c.flux.modes().len()
		links, entries = links+value+flux, entries+tests*flux+(value+flux)*(own+value)+4*tests
	}
	return 8 * float64(entries+own*(own+links)+links*links)
}

// An assembler makes rows. It belongs to one goroutine.
type assembler struct {
	*Equation
	multiplier
	whitener lsq.Whitener
	jets     [4]moments // of the functions whose rows are wanted
	sums     [4]moments // their S, and then their F
	raw      moments    // the weak form, before it is whitened
	onWall   [3]moments
	rows     moments
}

// element returns that of a shape, with the columns of its spanning functions yet to be filled in.
func (a *assembler) element(s *shape) *element {
	e := &element{shape: s, tests: s.Degree.tests().modes()}
	e.Own = s.Degree.trial().modes().len()
	a.whiten(e)
	a.weigh(e)
	a.arrange(e)
	return e
}

// panel is the number of spanning functions whose rows are made together. Their moments stay in the cache.
const panel = 72

// fill sets the columns of the spanning functions from lo on, up to a panel of them.
func (a *assembler) fill(e *element, n *network, lo int) {
	hi := min(lo+panel, e.Own)
	for part := range 1 + a.Dims {
		scale := 1.0
		if part > 0 {
			scale = 2 / e.Length(part-1)
		}
		n.jet(&a.jets[part], part, e.Degree, lo, hi, scale)
	}
	rows := a.residuals(e, nil)
	if e.pinned && lo == 0 {
		rows.row(e.pinRow())[0] = 1 / math.Sqrt(e.resistance)
	}
	for _, strip := range e.Strips {
		for i := range strip.Rows() {
			copy(strip.Data[i*len(strip.Columns)+lo:], rows.row(i))
		}
		rows = rows.from(strip.Rows())
	}
}

// whiten factorises the Gram matrix of the tests in the cell's energy, which couples no two parities.
func (a *assembler) whiten(e *element) {
	leak := 1 / (e.resistance * e.Measure())
	for class := range 1 << a.Dims {
		list := e.tests.list[e.tests.classes[class]:e.tests.classes[class+1]]
		n := len(list)
		gram, inverse := make([]float64, n*n), make([]float64, n*n)
		for i, m := range list {
			if gram[i*n+i], inverse[i*n+i] = e.reaction+leak, math.Sqrt(e.Measure()); m == (mode{}) {
				gram[0] = e.reaction + leak/conservation
			}
			for axis := range a.Dims {
				scale := e.conductivity(axis) * 4 / (e.Length(axis) * e.Length(axis))
				for other := m; other[axis] > 0 && e.tests.find(other) >= 0; other[axis] += 2 {
					// The mean of the product of two derivatives.
					gram[i*n+e.tests.find(other)-e.tests.classes[class]] += scale * scales[m[axis]] * scales[other[axis]] * float64(m[axis]*(m[axis]+1)) / 2
				}
			}
		}
		if !a.whitener.Whiten(gram, n, kernel.Rows(inverse, n), n) {
			floats.AddConst(math.NaN(), inverse) // the data are beyond float64, and the loss will say so
		}
		e.whitening = append(e.whitening, inverse)
	}
}

// weigh lays out the walls and the joints.
func (a *assembler) weigh(e *element) {
	row, whole := e.tests.len(), [3]float64{1, 1, 1}
	for axis := range a.Dims {
		for end, side := range e.sides[axis] {
			if side == nil {
				continue
			}
			w := wall{axis: axis, end: end, modes: e.tests.flat(axis).modes(), row: row}
			w.trace = newTrace(contactShape{axis: axis, end: end, size: whole}, e.tests, w.modes)
			penalty := e.penalty(a.Dims, axis, whole)
			if w.weight = math.Sqrt(penalty * e.Measure() / e.Length(axis)); !a.Sides[axis][end].Dirichlet {
				robin := side.robin.mean(e.grid.flat(axis), math.Abs)
				w.blend, w.weight = penalty/(penalty+robin), w.weight/(penalty/math.Sqrt(tie)+robin)
			}
			e.walls, row = append(e.walls, w), row+w.modes.len()
		}
	}
	row += int(flag(e.pinned))
	for _, c := range e.contacts {
		area, penalty := e.Measure()/e.Length(c.axis)*c.share(), e.penalty(a.Dims, c.axis, c.size)
		j := joint{modes: [2]*modeSet{c.value.modes(), c.flux.modes()}, row: row}
		j.weights = [2]float64{math.Sqrt(area) * math.Sqrt(penalty), math.Sqrt(area) * math.Sqrt(tie/penalty)}
		for kind, modes := range j.modes {
			j.traces[kind] = newTrace(c, e.tests, modes)
			row += modes.len()
		}
		e.joints = append(e.joints, j)
	}
	e.rows = row
}

// share is how much of the cell's side the face covers.
func (c contactShape) share() float64 { return c.size[0] * c.size[1] * c.size[2] }

// pinRow is the first row after those of the walls.
func (e *element) pinRow() int {
	if last := len(e.walls) - 1; last >= 0 {
		return e.walls[last].row + e.walls[last].modes.len()
	}
	return e.tests.len()
}

// whitened sets the first rows of dst to G^(−1/2) times raw. dst may be wider than raw.
func (e *element) whitened(dst kernel.View, raw moments) {
	for class, inverse := range e.whitening {
		first, n := e.tests.classes[class], e.tests.classes[class+1]-e.tests.classes[class]
		kernel.Active().Gemm(n, raw.cols, n, dst.From(first, 0), kernel.View{}, kernel.Rows(inverse, n), kernel.Rows(raw.data[first*raw.cols:], raw.cols))
	}
}

// arrange makes the block's strips, with the faces' columns.
func (a *assembler) arrange(e *element) {
	own := count(0, e.Own)
	weak := slices.Clone(own)
	var joints []lsq.Strip
	for _, j := range e.joints {
		row, column := j.row, e.Columns()
		for kind, modes := range j.modes {
			n := modes.len()
			strip := lsq.Strip{Columns: slices.Concat(own, count(column, n)), Data: make([]float64, n*(e.Own+n))}
			for i := range n {
				strip.Data[i*(e.Own+n)+e.Own+i] = -j.weights[kind]
			}
			if joints = append(joints, strip); kind == 1 {
				weak = append(weak, count(column, n)...)
			}
			row, column = row+n, column+n
		}
		e.Links = append(e.Links, row-j.row)
	}

	first := lsq.Strip{Columns: weak, Data: host.Floats(e.tests.len() * len(weak))}
	if len(e.joints) > 0 {
		a.raw.reset(e.tests.len(), len(weak)-e.Own)
		column := 0
		for i, j := range e.joints {
			c := e.contacts[i]
			for _, t := range j.traces[1] {
				a.raw.row(int(t.cell))[column+int(t.face)] = -sign(c.end) * c.share() / e.Length(c.axis) * t.weight
			}
			column += j.modes[1].len()
		}
		e.whitened(kernel.Rows(first.Data[e.Own:], len(weak)), a.raw)
	}
	e.Strips = []lsq.Strip{first}
	if n := e.pinRow() + int(flag(e.pinned)) - e.tests.len(); n > 0 {
		e.Strips = append(e.Strips, lsq.Strip{Columns: own, Data: host.Floats(n * e.Own)})
	}
	e.Strips = append(e.Strips, joints...)
}

// count returns n numbers from first on.
func count(first, n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = first + i
	}
	return list
}
