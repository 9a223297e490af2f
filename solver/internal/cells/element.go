package cells

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// An element is the rows of a shape, weighted so that their sum of squares is its loss. Its own
// columns come field by field, and so do those of each face. Its rows come equation by equation.
type element struct {
	*shape
	lsq.Block
	tests    *modeSet
	chapters []*chapter
}

// A chapter is the rows of one field's equation. They come in this order:
//
//   - the weak form against each test function, with the faces' fluxes;
//   - each side's condition, and the pin of a floating field;
//   - for each face, the network's value less the face's, and its flux less the face's.
type chapter struct {
	member
	in, first, rows int // its field, its first row in the element, and their number
	// whitening holds U⁻ᵀ for the tests of each parity, where G = UᵀU, or on a cut cell for all. It includes the cell's volume.
	whitening []moments
	testModes []mode // of the rows of the weak form
	sides     []wall
	joints    []joint
	strips    []lsq.Strip // those of the element that are its own
	// totals has a row for ∫S, and then one for the flow in through each wall, as the weak form has them.
	totals moments
}

// A wall is a surface of a cell that lies on the boundary. Its misfit is that of the
// condition, with the network's own flux. Blending that into the weak form
// (Juntunen and Stenberg, Math. Comp. 78, 2009) takes any Robin coefficient, however large.
type wall struct {
	border
	*projection
	index  int     // among the cell's walls
	blend  float64 // of the misfit in the weak form: 1 for Neumann's condition, and in a steady problem 0 for Dirichlet's
	weight float64 // of the misfit as rows of its own
	row    int     // the first of those
}

// A joint is a face, with its rows of the value and then of the flux.
type joint struct {
	onto    []*projection // without the flux, if the field has none
	weights [2]float64
	row     int
}

const (
	// conservation is the extra weight of a cell's net imbalance, since those of many cells add up.
	conservation = 30
	// tie is the weight of a face's flux against the networks' own. It only has to
	// decide what the weak form leaves open, as on a face that is smaller than both its cells.
	tie = 0.02
	// waveTie is tie for a wave. With a flux that is freer than that, short waves grow in 2D.
	waveTie = 30
)

// penalty is the weight of a squared mismatch of the value on a face. It bounds
// the energy of mending it, by a layer as deep as the cell or as the face is wide.
func (s *aspect) penalty(dims int, b border) float64 {
	axis, size := b.axis, b.size
	p := (s.stiffness(axis) + s.squeeze[axis]) / (s.resolution(axis) * size[axis])
	if s.wave {
		// One that grew with the pace would be a spring that changes with each step's length, and so does work on the wave. The
		// flux on a face is then the networks' own, and that is stable only with a penalty like the square of the degree.
		p = float64(s.Degree[axis]+2) * 0.75 * s.conductivity(axis) / (s.resolution(axis) * size[axis])
	}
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
	own = max(own, s.raw)
	links, entries := 0, 2*tests*own
	for _, c := range s.contacts {
		value, flux := c.value.modes().len(), c.flux.modes().len()
		links, entries = links+value+flux, entries+tests*flux+(value+flux)*(own+value)+4*tests
	}
	if s.cut != nil { // its projections
		entries += tests * (tests + 3*links)
	}
	return 8 * float64(len(s.members)*len(s.members)*(entries+own*(own+links)+links*links))
}

// An assembler makes rows. It belongs to one goroutine.
type assembler struct {
	*surveyor
	multiplier
	whitener lsq.Whitener
	jets     [4]moments               // of the functions whose rows are wanted
	shares   [form.MostFields]float64 // how much of those each field is
	sums     [4]moments               // their S, and then their F
	raw      moments                  // the weak form, before it is whitened
	onWall   [3]moments
	rows     moments
	totals   moments
	traces   map[traceKey]sparse
	entries  sparse // of the trace that is being made
}

// element returns that of a shape, with the columns of its spanning functions yet to be filled in.
func (a *assembler) element(s *shape) *element {
	e := &element{shape: s, tests: s.Degree.tests().modes()}
	e.Own = len(s.members) * s.own()
	for in, m := range s.members {
		c := &chapter{member: m, in: in}
		c.totals.reset(1+len(s.borders), e.Own)
		a.whiten(e, c)
		a.addSides(e, c)
		e.chapters = append(e.chapters, c)
	}
	for _, contact := range e.contacts {
		a.addJoints(e, contact)
	}
	a.arrange(e)
	return e
}

// panel is the number of spanning functions whose rows are made together. Their moments stay in the cache.
const panel = 72

// fill sets each field's columns of the spanning functions from lo on, up to a panel of them.
func (a *assembler) fill(e *element, n *network, lo int) {
	hi := min(lo+panel, e.own())
	for part := range 1 + a.Dims {
		scale := 1.0
		if part > 0 {
			scale = 2 / e.Length(part-1)
		}
		if e.raw > 0 {
			a.jets[part].reset(e.tests.len(), hi-lo)
			for j := max(lo, part*e.tests.len()); j < min(hi, (part+1)*e.tests.len()); j++ {
				a.jets[part].row(j % e.tests.len())[j-lo] = scale
			}
			continue
		}
		if e.cut == nil {
			n.jet(&a.jets[part], part, e.Degree, lo, hi, scale)
			continue
		}
		n.jet(&a.raw, part, e.Degree, 0, e.cut.trial.cols, scale)
		a.jets[part].reset(e.tests.len(), hi-lo)
		a.jets[part].addProduct(1, a.raw, e.cut.trial.from(lo).view().T())
	}
	for of := range e.chapters {
		a.setColumns(e, of, lo)
	}
}

// setColumns makes the functions in a.jets a field's own, from one on.
func (a *assembler) setColumns(e *element, of, lo int) {
	clear(a.shares[:])
	a.shares[of] = 1
	column := of*e.Own/len(e.chapters) + lo
	for _, c := range e.chapters {
		if _, involved := slices.BinarySearch(c.strips[0].Columns, column); !involved {
			continue
		}
		rows := a.residuals(e, c, nil)
		if c.pinned && c.in == of && lo == 0 {
			rows.row(c.pinRow())[0] = a.pin(c)
		}
		for i := range a.totals.rows() {
			copy(c.totals.row(i)[column:], a.totals.row(i))
		}
		for _, strip := range c.strips {
			if place, found := slices.BinarySearch(strip.Columns, column); found {
				for i := range strip.Rows() {
					copy(strip.Data[i*len(strip.Columns)+place:], rows.row(i))
				}
			}
			rows = rows.from(strip.Rows())
		}
	}
}

// whiten factorises the Gram matrix of the tests in the cell's energy, which on a box couples no two parities.
// An equation without a flux is measured by its mean square.
func (a *assembler) whiten(e *element, c *chapter) {
	leak, scale := 1/(c.resistance*e.volume), math.Sqrt(e.Measure())*math.Sqrt(c.weight)
	own, constant := c.reaction+leak, c.reaction+leak/(conservation*e.urgency) // the energies of a test's value, and of the constant
	if c.Order != form.Second {
		own, constant = 1/c.strictness, 1/(c.strictness*conservation*e.urgency)
	}
	if c.testModes = e.tests.list; e.cut != nil {
		w := e.cut.whitening
		switch {
		case c.Order != form.Second:
			w, scale = e.cut.rewhitened(e.cut.mass, &a.whitener), scale/math.Sqrt(own)
		case a.General:
			w = e.cut.rewhitened(a.energy(c.aspect), &a.whitener)
		}
		w.data = floats.ScaleTo(make([]float64, len(w.data)), scale, w.data)
		w.data[0] = math.Sqrt(c.weight) * e.Measure() / math.Sqrt(e.volume) / math.Sqrt(constant)
		c.whitening, c.testModes = []moments{w}, e.cut.testModes
		return
	}
	for class := range 1 << a.Dims {
		list := e.tests.list[e.tests.classes[class]:e.tests.classes[class+1]]
		n := len(list)
		a.raw.reset(n, n)
		gram, inverse := a.raw.data, make([]float64, n*n)
		for i, m := range list {
			if gram[i*n+i], inverse[i*n+i] = own, scale; m == (mode{}) {
				gram[0] = constant
			}
			for axis := 0; axis < a.Dims && c.Order == form.Second; axis++ {
				scale := c.conductivity(axis) * 4 / (e.Length(axis) * e.Length(axis))
				p, at, stride := m[axis], e.tests.inProduct(m), e.tests.stride(axis)
				for q := p; p > 0 && q <= min(e.tests.caps[axis], e.tests.total-m.total()+p); q += 2 {
					// The mean of the product of two derivatives.
					gram[i*n+e.tests.places[at+(q-p)*stride]-e.tests.classes[class]] += scale * scales[p] * scales[q] * float64(p*(p+1)) / 2
				}
			}
		}
		if !a.whitener.Whiten(gram, n, kernel.Rows(inverse, n), n) {
			floats.AddConst(math.NaN(), inverse) // the data are beyond float64, and the loss will say so
		}
		c.whitening = append(c.whitening, moments{inverse, n})
	}
}

func (a *assembler) onRectangle(e *element, b border, s span) *projection {
	return &projection{modes: s.modes().list, trace: a.trace(b, e.tests, s.modes())}
}

// addSides lays out a chapter's rows up to its joints.
func (a *assembler) addSides(e *element, c *chapter) {
	c.rows = len(c.testModes)
	for i, b := range e.borders {
		data, penalty := c.walls[i], c.penalty(a.Dims, b)
		if data.Free {
			continue
		}
		w := wall{border: b, projection: data.projection, index: i, weight: math.Sqrt(c.weight * penalty * e.Measure() * b.density), row: c.rows}
		if e.cut == nil {
			w.projection = a.onRectangle(e, b, e.tests.flat(b.axis))
		}
		if !data.Dirichlet {
			w.blend, w.weight = penalty/(penalty+data.film), w.weight/(penalty/math.Sqrt(tie)+data.film)
		} else if a.Transient != nil && c.Order == form.Second { // the limit of a large Robin coefficient, with which a layer that is not yet resolved leaves no lasting error
			w.blend = penalty
		}
		c.sides, c.rows = append(c.sides, w), c.rows+len(w.modes)
	}
	c.rows += int(flag(c.pinned))
}

// addJoints lays out the rows of one face in every chapter.
func (a *assembler) addJoints(e *element, k contact) {
	var value, flux *projection
	if e.cut == nil {
		value, flux = a.onRectangle(e, k.border, k.value), a.onRectangle(e, k.border, k.flux)
	} else if value = a.project(e.survey, k.facets[0], k.shift); k.facets[0] == k.facets[1] {
		flux = value
	} else {
		flux = a.reproject(value, k.facets[1])
	}
	for _, c := range e.chapters {
		area, penalty := c.weight*e.Measure()*k.density, c.penalty(a.Dims, k.border)
		hold := tie
		if c.wave {
			hold = waveTie
		}
		j := joint{row: c.rows, onto: []*projection{value, flux}, weights: [2]float64{math.Sqrt(area) * math.Sqrt(penalty), math.Sqrt(area) * math.Sqrt(hold/penalty)}}
		switch {
		case c.Order == form.None:
			continue
		case c.Order == form.First:
			j.onto = j.onto[:1]
		case e.cut != nil:
			j.onto[1] = a.withFlux(flux, c.in, nil)
		}
		for _, onto := range j.onto {
			c.rows += len(onto.modes)
		}
		c.joints = append(c.joints, j)
	}
}

// pin returns the weight of the row that holds the constant of a floating field.
func (a *assembler) pin(c *chapter) float64 {
	if c.Order == form.None {
		return math.Sqrt(c.weight * a.Box.Measure())
	}
	return math.Sqrt(c.weight) / math.Sqrt(c.resistance)
}

// pinRow is the first row after those of the walls.
func (c *chapter) pinRow() int {
	if last := len(c.sides) - 1; last >= 0 {
		return c.sides[last].row + len(c.sides[last].modes)
	}
	return len(c.testModes)
}

// whitened sets the first rows of dst to G^(−1/2) times raw. dst may be wider than raw.
func (c *chapter) whitened(dst kernel.View, raw moments) {
	first := 0
	for _, w := range c.whitening {
		kernel.Active().Gemm(w.rows(), raw.cols, w.cols, dst.From(first, 0), kernel.View{}, w.view(), raw.from(first).view())
		first += w.cols
	}
}
