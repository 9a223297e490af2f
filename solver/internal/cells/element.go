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
	// whitening holds U⁻ᵀ for the tests of each parity, where G = UᵀU, or on a cut cell for all. It includes the cell's volume.
	whitening []moments
	testModes []mode // of the rows of the weak form
	walls     []wall
	joints    []joint
	rows      int
	// totals has a row for ∫S, and then one for the flow in through each wall, as the weak form has them.
	totals moments
}

// A wall is a surface of a cell that lies on the boundary. Its misfit is that of the
// condition, with the network's own flux. Blending that into the weak form
// (Juntunen and Stenberg, Math. Comp. 78, 2009) takes any Robin coefficient, however large.
type wall struct {
	border
	*projection
	blend  float64 // of the misfit in the weak form: 1 for Neumann's condition, and 0 for Dirichlet's
	weight float64 // of the misfit as rows of its own
	row    int     // the first of those
}

// A joint is a face, with its rows of the value and then of the flux.
type joint struct {
	onto    [2]*projection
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
func (s *shape) penalty(dims int, b border) float64 {
	axis, size := b.axis, b.size
	p := s.stiffness(axis) / (s.resolution(axis) * size[axis])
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
	if s.cut != nil { // its projections
		entries += tests * (tests + 3*links)
	}
	return 8 * float64(entries+own*(own+links)+links*links)
}

// An assembler makes rows. It belongs to one goroutine.
type assembler struct {
	*surveyor
	multiplier
	whitener lsq.Whitener
	jets     [4]moments // of the functions whose rows are wanted
	sums     [4]moments // their S, and then their F
	raw      moments    // the weak form, before it is whitened
	onWall   [3]moments
	rows     moments
	totals   moments
}

// element returns that of a shape, with the columns of its spanning functions yet to be filled in.
func (a *assembler) element(s *shape) *element {
	e := &element{shape: s, tests: s.Degree.tests().modes()}
	e.Own = s.own()
	e.totals.reset(1+len(s.borders), e.Own)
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
		if e.cut == nil {
			n.jet(&a.jets[part], part, e.Degree, lo, hi, scale)
			continue
		}
		n.jet(&a.raw, part, e.Degree, 0, e.cut.trial.cols, scale)
		a.jets[part].reset(e.tests.len(), hi-lo)
		a.jets[part].addProduct(1, a.raw, e.cut.trial.from(lo).view().T())
	}
	rows := a.residuals(e, nil, nil)
	for i := range a.totals.rows() {
		copy(e.totals.row(i)[lo:], a.totals.row(i))
	}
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

// whiten factorises the Gram matrix of the tests in the cell's energy, which on a box couples no two parities.
func (a *assembler) whiten(e *element) {
	leak := 1 / (e.resistance * e.volume)
	constant := e.reaction + leak/(conservation*e.urgency) // the energy of that test
	if e.testModes = e.tests.list; e.cut != nil {
		w := e.cut.whitening
		w.data = floats.ScaleTo(make([]float64, len(w.data)), math.Sqrt(e.Measure()), w.data)
		w.data[0] = e.Measure() / math.Sqrt(e.volume) / math.Sqrt(constant)
		e.whitening, e.testModes = []moments{w}, e.cut.testModes
		return
	}
	for class := range 1 << a.Dims {
		list := e.tests.list[e.tests.classes[class]:e.tests.classes[class+1]]
		n := len(list)
		gram, inverse := make([]float64, n*n), make([]float64, n*n)
		for i, m := range list {
			if gram[i*n+i], inverse[i*n+i] = e.reaction+leak, math.Sqrt(e.Measure()); m == (mode{}) {
				gram[0] = constant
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
		e.whitening = append(e.whitening, moments{inverse, n})
	}
}

// weigh lays out the walls and the joints.
func (a *assembler) weigh(e *element) {
	row := len(e.testModes)
	onRectangle := func(b border, s span) *projection {
		return &projection{modes: s.modes().list, trace: newTrace(b, e.tests, s.modes())}
	}
	for i, b := range e.borders {
		data, penalty := e.survey.walls[i], e.penalty(a.Dims, b)
		w := wall{border: b, projection: data.projection, weight: math.Sqrt(penalty * e.Measure() * b.density), row: row}
		if e.cut == nil {
			w.projection = onRectangle(b, e.tests.flat(b.axis))
		}
		if !data.Wall.Dirichlet {
			w.blend, w.weight = penalty/(penalty+data.film), w.weight/(penalty/math.Sqrt(tie)+data.film)
		}
		e.walls, row = append(e.walls, w), row+len(w.modes)
	}
	row += int(flag(e.pinned))
	for _, c := range e.contacts {
		area, penalty := e.Measure()*c.density, e.penalty(a.Dims, c.border)
		j := joint{row: row, weights: [2]float64{math.Sqrt(area) * math.Sqrt(penalty), math.Sqrt(area) * math.Sqrt(tie/penalty)}}
		if e.cut == nil {
			j.onto = [2]*projection{onRectangle(c.border, c.value), onRectangle(c.border, c.flux)}
		} else if j.onto[1] = a.project(e.survey, c.facets[1], c.shift, true, sample{}); c.facets[0] == c.facets[1] {
			j.onto[0] = j.onto[1]
		} else {
			j.onto[0] = a.project(e.survey, c.facets[0], c.shift, false, sample{})
		}
		e.joints, row = append(e.joints, j), row+len(j.onto[0].modes)+len(j.onto[1].modes)
	}
	e.rows = row
}

// pinRow is the first row after those of the walls.
func (e *element) pinRow() int {
	if last := len(e.walls) - 1; last >= 0 {
		return e.walls[last].row + len(e.walls[last].modes)
	}
	return len(e.testModes)
}

// whitened sets the first rows of dst to G^(−1/2) times raw. dst may be wider than raw.
func (e *element) whitened(dst kernel.View, raw moments) {
	first := 0
	for _, w := range e.whitening {
		kernel.Active().Gemm(w.rows(), raw.cols, w.cols, dst.From(first, 0), kernel.View{}, w.view(), raw.from(first).view())
		first += w.cols
	}
}

// arrange makes the block's strips, with the faces' columns.
func (a *assembler) arrange(e *element) {
	own := count(0, e.Own)
	weak := slices.Clone(own)
	var joints []lsq.Strip
	for _, j := range e.joints {
		row, column := j.row, e.Columns()
		for kind, onto := range j.onto {
			n := len(onto.modes)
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

	first := lsq.Strip{Columns: weak, Data: host.Floats(len(e.testModes) * len(weak))}
	if len(e.joints) > 0 {
		a.raw.reset(e.tests.len(), len(weak)-e.Own)
		column := 0
		for i, j := range e.joints {
			onto, scale := j.onto[1], -sign(e.contacts[i].end)*e.contacts[i].density
			for _, t := range onto.trace {
				a.raw.row(int(t.cell))[column+int(t.face)] = scale * t.weight
			}
			for k, v := range onto.values.data {
				a.raw.row(k % a.raw.rows())[column+k/a.raw.rows()] = scale * v
			}
			column += len(onto.modes)
		}
		e.whitened(kernel.Rows(first.Data[e.Own:], len(weak)), a.raw)
	}
	e.Strips = []lsq.Strip{first}
	if n := e.pinRow() + int(flag(e.pinned)) - len(e.testModes); n > 0 {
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
