package corner

import (
	"math"
	"slices"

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
