package corner

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
)

// An expansion is that of the two solutions on one wedge, while it is being found.
// A vector of parts has a [Jet] for each field at each of the pencil's nodes.
type expansion struct {
	*pencil
	data [2]frozen
	// linear and logarithm are the coefficients of w and a.
	linear, logarithm [2]*mat.VecDense
	arcs              []arc
}

// An arc has the solutions at the nodes for one radius, less u₀, a and w.
type arc struct {
	radius float64
	// parts are their leading parts. In values, each gradient is the field's value times the radial direction.
	parts, values [2][]float64
	// size is that of each field's leading parts before anything is taken off, and gap that of their difference.
	size, gap []float64
}

// A term is a [Term] at all the nodes.
type term struct {
	exponent      float64
	log           bool
	parts, values []float64
}

// expand returns the singularity of a wedge, or nil.
func (f *Finder) expand(w *wedge) *Singularity {
	e := &expansion{data: [2]frozen{f.freeze(w, 0), f.freeze(w, 1)}}
	e.pencil = newPencil(e.data[0])
	if e.pencil == nil {
		return nil
	}
	modes, ok := e.modes(false)
	if !ok {
		return nil
	}
	if jump := e.jump(); jump != nil {
		return e.singularity(jump)
	}
	singular := slices.DeleteFunc(slices.Clone(modes), func(m mode) bool { return real(m.exponent) > 1-sameExponent })
	if len(modes) == 0 || !e.takeUpData(len(modes)-len(singular)) {
		return nil
	}
	e.sampleArcs()
	if len(e.arcs) == 0 {
		return nil
	}
	return e.singularity(append(e.excited(singular), e.logarithmic()...))
}

// singularity returns that of some terms, or nil if there are none.
func (e *expansion) singularity(terms []term) *Singularity {
	if len(terms) == 0 {
		return nil
	}
	z := e.data[0]
	s, regular := &Singularity{At: z.at}, z.jetsAt(z.at, 0)
	for j, u := range z.Unknowns {
		if u.Order != form.None {
			regular[j][0] = z.jets[j][0]
		}
	}
	for k, n := range e.nodes {
		ray := Ray{Direction: z.direction(n.angle), Material: n.material, Regular: regular}
		if n.side != nil {
			ray.Wall, ray.Normal = n.side.wall, n.side.normal
		}
		for _, t := range terms {
			jets := make([]Jet, e.fields)
			for j := range jets {
				row := 4 * (k*e.fields + j)
				jets[j] = Jet(t.parts[row:])
				jets[j][0] += t.values[row]
			}
			ray.Terms = append(ray.Terms, Term{t.exponent, t.log, jets})
		}
		s.Rays = append(s.Rays, ray)
	}
	return s
}

func times(a mat.Matrix, x mat.Vector) []float64 {
	var y mat.VecDense
	y.MulVec(a, x)
	return y.RawVector().Data
}

// partsOf returns the leading parts of r^λ times some coefficients.
func (p *pencil) partsOf(exponent float64, x mat.Vector) []float64 {
	parts := times(p.angular, x)
	floats.AddScaled(parts, exponent, times(p.radial, x))
	return parts
}

// sizes returns each field's root mean square of some parts.
func (p *pencil) sizes(parts []float64) []float64 {
	sizes, total := make([]float64, p.fields), 0.0
	for k, n := range p.nodes {
		total += n.weight
		for j := range sizes {
			jet := parts[4*(k*p.fields+j):][:4]
			sizes[j] += n.weight * floats.Dot(jet, jet)
		}
	}
	for j := range sizes {
		sizes[j] = math.Sqrt(sizes[j] / total)
	}
	return sizes
}

func (p *pencil) distances(a, b []float64) []float64 {
	return p.sizes(floats.SubTo(make([]float64, len(a)), a, b))
}

// jump returns the term u₀, if the Dirichlet data jump at the wedge's point.
func (e *expansion) jump() []term {
	const near = 1e-6 // of the box: how well an edge is located in 3D
	z := e.data[0]
	given, jumps := mat.NewVecDense(e.k.RawMatrix().Cols, nil), false
	for j := range z.Unknowns {
		here := func(at geometry.Jump) bool {
			return at.Field == j && at.Distance(z.at) <= near*z.Box.Length(z.Box.Longest())
		}
		for i, s := range z.sides {
			if s.fixes(j) && z.Unknowns[j].Order == form.Second && slices.ContainsFunc(z.Jumps, here) {
				value, _ := z.given(s, j)
				given.SetVec(e.onSide[i][j], value-z.jets[j][0])
				jumps = jumps || value != z.jets[j][0]
			}
		}
	}
	if !jumps {
		return nil
	}
	x, _, ok := e.solve(0, 0, given, mat.NewVecDense(given.Len(), nil))
	if !ok {
		return nil
	}
	return []term{{parts: e.partsOf(0, x), values: times(e.value, x)}}
}

// takeUpData finds w and a, given how many modes have the exponent 1.
func (e *expansion) takeUpData(nullity int) (ok bool) {
	rows, size := e.radial.Dims()
	for which, z := range e.data {
		rest, known := make([]float64, 0, rows), map[*geometry.Material][]Jet{}
		for _, n := range e.nodes {
			if known[n.material] == nil {
				known[n.material] = z.rest(n.material)
			}
			for _, jet := range known[n.material] {
				rest = append(rest, n.weight*jet[0], n.weight*jet[1], n.weight*jet[2], n.weight*jet[3])
			}
		}
		load := times(e.radial.T(), mat.NewVecDense(rows, rest))
		floats.Sub(load, times(e.angular.T(), mat.NewVecDense(rows, rest)))
		given := mat.NewVecDense(size, nil)
		for i, s := range z.sides {
			for j, u := range z.Unknowns {
				switch {
				case s.wall == nil || u.Order != form.Second:
				case s.fixes(j):
					_, gradient := z.given(s, j)
					given.SetVec(e.onSide[i][j], dot(gradient, z.direction(s.angle)))
				default:
					load[e.onSide[i][j]] += z.inflow(s, j)
				}
			}
		}
		e.linear[which], e.logarithm[which], ok = e.solve(1, nullity, given, mat.NewVecDense(size, load))
		if !ok {
			return false
		}
	}
	return true
}

// sampleArcs samples the solutions on arcs that halve, from as far as the wedge holds to below what the cells resolve.
func (e *expansion) sampleArcs() {
	// A polynomial of high degree resolves about this share of its cell, next to the cell's corner.
	const resolved, mostArcs = 1.0 / 128, 30
	z := e.data[0]
	radius := z.Box.Length(z.Box.Longest()) / 4
	for _, x := range z.Start.Corners {
		if d := norm(add(x, -1, z.at)); z.Dims == 2 && d > 4096*z.Grain() {
			radius = min(radius, d/2)
		}
	}
	cell, least := z.mesh.Cells[z.mesh.Nearest(z.at)], radius/(1<<window)
	for axis := range z.Dims {
		least = min(least, resolved*cell.Length(axis))
	}
	for range mostArcs {
		if a, ok := e.sampleArc(radius); ok {
			e.arcs = append(e.arcs, a)
		} else {
			e.arcs = nil
		}
		radius /= 2
		if radius < least && len(e.arcs) >= window {
			return
		}
	}
}

// locate returns the nodes on an arc, and a cell for each. Where a side bends, a node near it may be in the wrong
// material, and then has the cell of the nearest that is not. It reports false if that is so for many.
func (e *expansion) locate(radius float64) (points []geometry.Point, cells []int, ok bool) {
	const mostAstray = 0.1 // of the angle
	z := e.data[0]
	var astray, total float64
	for _, n := range e.nodes {
		x, cell := add(z.at, radius, z.direction(n.angle)), -1
		if n.weight > 0 && z.mesh.Contains(x) {
			cell = z.mesh.Locate(x)
		}
		if cell < 0 || z.mesh.Cells[cell].Part.Material != n.material {
			cell, astray = -1, astray+n.weight
		}
		points, cells, total = append(points, x), append(cells, cell), total+n.weight
	}
	found := slices.Clone(cells)
	for k, n := range e.nodes {
		nearest := math.Inf(1)
		for i, cell := range found {
			if d := math.Abs(e.nodes[i].angle - n.angle); cell >= 0 && e.nodes[i].material == n.material &&
				d < nearest {
				cells[k], nearest = cell, d
			}
		}
	}
	return points, cells, astray <= mostAstray*total && !slices.Contains(cells, -1)
}

func (e *expansion) sampleArc(radius float64) (a arc, ok bool) {
	points, cells, ok := e.locate(radius)
	if !ok {
		return a, false
	}
	a.radius = radius
	var whole [2][]float64
	for which, z := range e.data {
		var jets [][]Jet
		for lo, hi := 0, 1; hi <= len(cells); hi++ {
			if hi == len(cells) || cells[hi] != cells[lo] {
				jets, lo = append(jets, z.jetsIn(cells[lo], points[lo:hi], which)...), hi
			}
		}
		var parts, values []float64
		for k, n := range e.nodes {
			for j, jet := range jets[k] {
				var value geometry.Point
				gradient := add(geometry.Point(jet[1:]), -dot(geometry.Point(jet[1:]), z.tangent), z.tangent)
				switch z.Unknowns[j].Order {
				case form.Second:
					value = add(value, jet[0]-z.jets[j][0], z.direction(n.angle))
					jet = Jet{0, gradient[0], gradient[1], gradient[2]}
				case form.None:
					jet = Jet{jet[0]}
				default:
					jet = Jet{}
				}
				parts, values = append(parts, jet[:]...), append(values, 0, value[0], value[1], value[2])
			}
		}
		whole[which] = slices.Clone(parts)
		var known mat.VecDense
		known.AddScaledVec(e.linear[which], math.Log(radius/z.Box.Length(z.Box.Longest())), e.logarithm[which])
		floats.Sub(parts, e.partsOf(1, &known))
		floats.Sub(parts, times(e.radial, e.logarithm[which]))
		floats.AddScaled(values, -radius, times(e.radial, &known))
		a.parts[which], a.values[which] = parts, values
	}
	a.size, a.gap = e.sizes(whole[0]), e.distances(whole[0], whole[1])
	return a, true
}

// faintest is the share of a field's gradient below which a term may come from the errors of the wedge's angles and
// of its elements, by the number of axes.
var faintest = [...]float64{2: 1e-4, 3: 5e-3}

// logarithmic returns the term a, if it is there for both solutions.
func (e *expansion) logarithmic() []term {
	// The data depend on the solution only by a film or a lower term. Its error there is a few times the gap at most.
	const margin = 4
	parts := e.partsOf(1, e.logarithm[0])
	sizes, gaps := e.sizes(parts), e.distances(parts, e.partsOf(1, e.logarithm[1]))
	found := false
	for j, size := range sizes {
		if size > faintest[e.data[0].Dims]*e.arcs[0].size[j]+margin*gaps[j] {
			found = true
		}
	}
	if !found {
		return nil
	}
	floats.Scale(-1, parts) // since the logarithm is negative
	return []term{{1, true, e.withoutFaint(parts, e.arcs[0], 1), make([]float64, len(parts))}}
}

// withoutFaint clears the fields that have next to nothing of a term, whose parts on an arc are so many times these.
func (e *expansion) withoutFaint(parts []float64, a arc, factor float64) []float64 {
	for j, size := range e.sizes(parts) {
		for k := 0; k < len(e.nodes) && factor*size < faintest[2]*a.size[j]; k++ {
			clear(parts[4*(k*e.fields+j):][:4])
		}
	}
	return parts
}

// window is the number of arcs over which an intensity must hold. What a regular solution gives falls more than
// eight times over those.
const window = 4

// excited returns the terms of those singular modes that the solution has. Modes whose exponents have the same real
// part make one term, since only their sum has a meaning.
func (e *expansion) excited(singular []mode) (terms []term) {
	if len(singular) == 0 {
		return nil
	}
	duals, _ := e.modes(true)
	slices.SortStableFunc(singular, func(a, b mode) int { return cmp.Compare(real(a.exponent), real(b.exponent)) })
	for len(singular) > 0 {
		exponent := real(singular[0].exponent)
		differs := func(m mode) bool { return math.Abs(real(m.exponent)-exponent) > sameExponent/2 }
		cluster := slices.DeleteFunc(slices.Clone(singular), differs)
		singular = singular[len(cluster):]
		if own := slices.DeleteFunc(slices.Clone(duals), differs); len(own) == len(cluster) {
			terms = append(terms, e.extract(exponent, cluster, own)...)
		}
	}
	return terms
}

// extract returns the term of a cluster of modes, if its intensity holds over some window of arcs.
func (e *expansion) extract(exponent float64, cluster, duals []mode) []term {
	const drift = 0.4 // the share by which it may vary there, with what the two solutions differ by
	project := e.projection(cluster, duals)
	var terms [2][]term
	for _, a := range e.arcs {
		for which := range terms {
			terms[which] = append(terms[which], project(a, which))
		}
	}
	for first := 0; first+window <= len(e.arcs); first++ {
		mid, a := terms[0][first+window/2], e.arcs[first+window/2]
		variation, factor := make([]float64, e.fields), math.Pow(a.radius, exponent-1)
		for i := first; i < first+window; i++ {
			change, gap := e.distances(terms[0][i].parts, mid.parts), e.distances(terms[0][i].parts, terms[1][i].parts)
			for j := range variation {
				variation[j] = max(variation[j], change[j]+gap[j])
			}
		}
		for j, size := range e.sizes(mid.parts) {
			// An error elsewhere excites every mode a little, so the term must also stand out from the gap on the arc.
			if variation[j] < drift*size && factor*size > faintest[e.data[0].Dims]*a.size[j]+2*a.gap[j] {
				mid.parts = e.withoutFaint(mid.parts, a, factor)
				return []term{mid}
			}
		}
	}
	return nil
}

func complexTimes(a mat.Matrix, x []complex128) []complex128 {
	re, im := cmplxs.Real(make([]float64, len(x)), x), cmplxs.Imag(make([]float64, len(x)), x)
	re, im = times(a, mat.NewVecDense(len(x), re)), times(a, mat.NewVecDense(len(x), im))
	return cmplxs.Complex(make([]complex128, len(re)), re, im)
}

func bilinear(a, b []complex128) (sum complex128) {
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// projection returns the function that gives a cluster's term in a solution on an arc, for r = 1.
//
// For a dual mode v, the contour integral is ∮ (v·F(u) − u·F*(v))·e_r ds. For u = r^μ·φ that is ψᵀ((λ + μ)M − C)φ.
func (e *expansion) projection(cluster, duals []mode) func(a arc, which int) term {
	n := len(cluster)
	gram := mat.NewDense(2*n, 2*n, nil) // a complex matrix as a real one
	for i, psi := range duals {
		for j, phi := range cluster {
			v := (psi.exponent+phi.exponent)*bilinear(psi.vector, complexTimes(e.m, phi.vector)) -
				bilinear(psi.vector, complexTimes(e.c, phi.vector))
			gram.Set(i, j, real(v))
			gram.Set(n+i, n+j, real(v))
			gram.Set(i, n+j, -imag(v))
			gram.Set(n+i, j, imag(v))
		}
	}
	return func(a arc, which int) term {
		weigh := func(by mat.Matrix, parts []float64) []complex128 {
			v := times(by.T(), e.apply(mat.NewDense(len(parts), 1, parts)).ColView(0))
			return cmplxs.Complex(make([]complex128, len(v)), v, make([]float64, len(v)))
		}
		flux, radial := weigh(e.radial, a.parts[which]), weigh(e.radial, a.values[which])
		angular, r := weigh(e.angular, a.values[which]), complex(a.radius, 0)
		integrals := mat.NewVecDense(2*n, nil)
		for i, psi := range duals {
			v := r*bilinear(psi.vector, flux) +
				psi.exponent*bilinear(psi.vector, radial) - bilinear(psi.vector, angular)
			// The phase of a complex exponent is that at the first arc.
			v *= cmplx.Pow(r, -psi.exponent) * cmplx.Pow(complex(e.arcs[0].radius, 0), complex(0, imag(psi.exponent)))
			integrals.SetVec(i, real(v))
			integrals.SetVec(n+i, imag(v))
		}
		var c mat.VecDense
		_ = c.SolveVec(gram, integrals) // If the modes are not independent, no intensity holds from arc to arc.
		size := len(cluster[0].vector)
		sum, scaled := mat.NewVecDense(size, nil), mat.NewVecDense(size, nil)
		for j, phi := range cluster {
			for i, v := range phi.vector {
				v *= complex(c.AtVec(j), c.AtVec(n+j))
				sum.SetVec(i, sum.AtVec(i)+real(v))
				scaled.SetVec(i, scaled.AtVec(i)+real(v*phi.exponent))
			}
		}
		t := term{exponent: real(cluster[0].exponent), parts: times(e.angular, sum), values: times(e.value, sum)}
		floats.Add(t.parts, times(e.radial, scaled))
		return t
	}
}
