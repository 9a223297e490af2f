package output

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/corner"
)

// A singularity is a place with the leading terms of the true solution there.
type singularity struct {
	*corner.Singularity
	across int // the number of dimensions in which r is the distance from it
}

func (r *reader) unboundedAt(x geometry.Point, value float64) Number {
	return Number{Value: value, Error: math.NaN(), Unbounded: x[:r.Dims]}
}

// unboundedExtreme reports whether a subject times a sign grows without bound toward some singularity.
func (r *reader) unboundedExtreme(of subject, sign float64) (n Number, found bool) {
	fastest := math.Inf(-1)
	for _, s := range r.singularities(of) {
		for _, ray := range s.Rays {
			// Of places that are alike, the first has the steepest gradient.
			if g, grows := r.growth(of, s, ray, false); grows && g.sign == sign && g.exponent > fastest+0.01 {
				n, fastest, found = r.unboundedAt(s.At, sign*math.Inf(1)), g.exponent, true
				n.At = n.Unbounded
			}
		}
	}
	return n, found
}

// unboundedValue reports whether a subject grows without bound toward a point.
func (r *reader) unboundedValue(of subject, x geometry.Point) (Number, bool) {
	here := slices.DeleteFunc(r.pointSources(), func(s singularity) bool {
		return geometry.Box{Lo: x, Hi: x}.Distance(s.At) > r.Grain()
	})
	if r.seesCorners(of) {
		if s := r.cornerFinder().At(x); s != nil {
			here = append(here, singularity{s, 2})
		}
	}
	for _, s := range here {
		if value, found := r.limit(of, s, false, math.Inf(-1)); found {
			return r.unboundedAt(x, value), true
		}
	}
	return Number{}, false
}

// divergence reports whether the integral of a subject diverges.
func (r *reader) divergence(of subject) (Number, bool) {
	const slack = 2e-3 // for the error of an exponent
	if of.datum < plain {
		return Number{}, false
	}
	for _, s := range slices.Concat(r.singularities(of), r.dirichletWalls(of)) {
		across := s.across
		if of.boundary >= 0 {
			across--
		}
		if value, found := r.limit(of, s, true, float64(across)-slack); found {
			return r.unboundedAt(s.At, value), true
		}
	}
	for _, s := range r.sample(of).sites {
		if s.diverges != nil {
			return r.unboundedAt(r.snapped(*s.diverges), math.NaN()), true
		}
	}
	return Number{}, false
}

// snapped rounds a point that a search has come close to, so that x = 0 is not told as 1e-19.
func (r *reader) snapped(x geometry.Point) geometry.Point {
	for axis := range r.Dims {
		unit := math.Pow(10, 7-math.Floor(math.Log10(r.Box.Length(axis))))
		x[axis] = math.Round(x[axis]*unit)/unit + 0 // not −0
	}
	return x
}

// limit reports whether a subject grows at least as fast as r^−exponent along some ray. The value is the infinity that
// it tends to, or NaN if that has both signs.
func (r *reader) limit(of subject, s singularity, weighted bool, exponent float64) (value float64, found bool) {
	for _, ray := range s.Rays {
		if g, grows := r.growth(of, s, ray, weighted); grows && g.exponent >= exponent {
			value, found = value+g.sign*math.Inf(1), true
		}
	}
	return value, found
}

// singularities returns those at which a subject could be unbounded.
func (r *reader) singularities(of subject) []singularity {
	all := r.pointSources()
	if r.seesCorners(of) {
		for _, s := range r.cornerFinder().All(r.ctx) {
			all = append(all, singularity{s, 2})
		}
	}
	return all
}

// seesCorners reports whether a subject could be unbounded in a corner, and there are two solutions to tell that by.
func (r *reader) seesCorners(of subject) bool {
	return r.Other != nil && r.Dims > 1 && r.usesGradient(of)
}

func (r *reader) cornerFinder() *corner.Finder {
	if r.corners == nil {
		w := r.worker(0)
		solutions := [2]corner.Evaluator{w.evaluate[read], w.evaluate[other]}
		r.corners = corner.NewFinder(r.Problem, r.On.Mesh, r.Time, solutions)
	}
	return r.corners
}

// jetsAt returns the fields of one of the solutions at a point of a cell.
func (r *reader) jetsAt(cell int, x geometry.Point, which int) []corner.Jet {
	jets := make([]corner.Jet, len(r.Unknowns))
	var jet graph.Matrix
	for j := range jets {
		r.worker(0).evaluate[which](&jet, j, cell, geometry.OnePoint(r.Dims, x).Coords, true)
		copy(jets[j][:], jet.Data)
	}
	return jets
}

// pointSources returns the singularities of those: −log r in the plane, and 1/r in space. Only their signs matter.
func (r *reader) pointSources() (all []singularity) {
	for _, source := range r.Poles() {
		strength := source.StrengthAt(r.Time)
		if strength == 0 {
			continue
		}
		dims := r.Dims
		if solid := r.SolidField(); solid.Given() && solid.At(source.At[:r.Dims]) == 0 { // It lies on the axis.
			dims += int(math.Round(math.Log2(solid.At([]float64{2, 0, 0}) / solid.At([]float64{1, 0, 0}))))
		}
		s := singularity{&corner.Singularity{At: source.At}, r.Dims}
		for _, ray := range r.raysFrom(source.At) {
			value := make([]corner.Jet, len(r.Unknowns))
			gradient := slices.Clone(value)
			value[source.Field][0] = math.Copysign(1, strength)
			for axis, d := range ray.Direction {
				gradient[source.Field][1+axis] = -d * value[source.Field][0]
			}
			exponent := float64(2 - dims)
			ray.Regular[source.Field] = corner.Jet{}
			ray.Terms = []corner.Term{
				{Exponent: exponent, Log: dims == 2, Jets: value}, {Exponent: exponent, Jets: gradient},
			}
			if ray.Wall == nil || !ray.Wall.Conditions[source.Field].Dirichlet {
				s.Rays = append(s.Rays, ray)
			}
		}
		all = append(all, s)
	}
	return all
}

// raysFrom returns rays from a point into the domain in some directions, and along the walls that pass through it.
func (r *reader) raysFrom(x geometry.Point) (rays []corner.Ray) {
	const reach = 1e-7 // of the box: a step that leaves the point, and nothing else
	h := reach * r.Box.Length(r.Box.Longest())
	add := func(cell int, to geometry.Point, wall *geometry.Wall, normal geometry.Point) {
		ray := corner.Ray{Material: r.On.Cells[cell].Part.Material, Wall: wall, Normal: normal}
		for axis := range x {
			ray.Direction[axis] = (to[axis] - x[axis]) / geometry.Box{Lo: x, Hi: x}.Distance(to)
		}
		ray.Regular = r.jetsAt(cell, to, read)
		rays = append(rays, ray)
	}
	around := geometry.OnLines(r.Dims, geometry.BoxLines(r.About(x, h), 2), 2)
	for k := range around.Weights {
		if to := around.At(k); r.On.Contains(to) {
			add(r.On.Nearest(to), to, nil, geometry.Point{})
		}
	}
	for _, f := range r.On.Flows[0] {
		if r.Dims == 1 || !f.Meets(r.About(x, h)) {
			continue
		}
		points := f.Rule(2, r.About(x, h))
		for k := range points.Weights {
			add(f.Cell, points.At(k), f.Wall, points.Normal(k))
		}
	}
	return rays
}

// dirichletWalls returns a point of each such wall, from which the solution starts at its given value with some slope.
// That is no singularity of its own, but is one of a formula like 1/u, which the error of u there would hide.
func (r *reader) dirichletWalls(of subject) (all []singularity) {
	const margin = 10 // by which a slope must exceed what the solutions differ by
	if of.datum < 0 || of.boundary >= 0 || r.Other == nil || r.lumped() {
		return nil
	}
	for _, f := range r.On.Flows[0] {
		if r.worker(0).smooth(of, site{cell: f.Cell}) {
			continue
		}
		points := f.Rule(1, r.On.Cells[f.Cell].Reach())
		if len(points.Weights) == 0 {
			continue
		}
		x, normal := points.At(0), points.Normal(0)
		ray := corner.Ray{Material: r.On.Cells[f.Cell].Part.Material, Regular: r.jetsAt(f.Cell, x, read)}
		ray.Direction = geometry.Point{-normal[0], -normal[1], -normal[2]}
		others, slopes, sure := r.jetsAt(f.Cell, x, other), make([]corner.Jet, len(r.Unknowns)), true
		for j, c := range f.Wall.Conditions {
			if !c.Dirichlet {
				continue
			}
			gap := 0.0
			for axis, d := range ray.Direction {
				slopes[j][0] += d * ray.Regular[j][1+axis]
				gap += d * (ray.Regular[j][1+axis] - others[j][1+axis])
			}
			ray.Regular[j][0] = points.Sample(form.FieldAt(c.Value, r.Time))[0]
			sure = sure && math.Abs(slopes[j][0]) > margin*math.Abs(gap)
		}
		ray.Terms = []corner.Term{{Exponent: 1, Jets: slopes}}
		if sure {
			all = append(all, singularity{&corner.Singularity{At: x, Rays: []corner.Ray{ray}}, 1})
		}
	}
	return all
}

// A rate is the growth of a formula as sign·r^−exponent. The exponent of a logarithm is a little above 0.
type rate struct{ sign, exponent float64 }

// distances are those at which a formula is evaluated along a ray, as shares of the size of the coordinates.
var distances = [...]float64{1e-6, 1e-9, 1e-12}

// growth reports whether a subject grows without bound along a ray, if it is weighted times the measure of the body.
func (r *reader) growth(of subject, s singularity, ray corner.Ray, weighted bool) (rate, bool) {
	const (
		// kept is the least ratio of the second rise to the first. That of a logarithm is 1, and of its root 0.84.
		kept = 0.75
		// A rise below noise of the value is none: r^−0.001 rises by seven times as much.
		noise = 1e-3
		// A formula that changes by half when the terms change by their error is what is left after they cancel, as
		// the traction on a free wall is.
		termError = 1e-3
	)
	if of.boundary >= 0 && (ray.Wall == nil || !r.Covers(of.boundary, ray.Wall)) || !r.reaches(of, ray.Material) {
		return rate{}, false
	}
	v, disturbed := r.along(of, s, ray, weighted, 0), r.along(of, s, ray, weighted, termError)
	if r.movingRegion(of) && r.along(subject{datum: of.region}, s, ray, false, 0)[2] != 1 {
		return rate{}, false
	}
	sign := math.Copysign(1, v[2])
	if math.IsInf(v[2], 0) {
		return rate{sign, math.Inf(1)}, true
	}
	first, second := sign*(v[1]-v[0]), sign*(v[2]-v[1])
	grows := first > 0 && second > kept*first && second > noise*sign*v[2] && math.Abs(disturbed[2]-v[2]) < sign*v[2]/2
	return rate{sign, math.Log(second/first) / math.Log(distances[1]/distances[2])}, grows
}

// along evaluates a subject at the distances along a ray, with each part of the terms changed by up to a share.
func (r *reader) along(of subject, s singularity, ray corner.Ray, weighted bool, share float64) []float64 {
	// The singular terms are magnified, so that even the weakest of them has outgrown the rest at those distances.
	const magnified = 1e6
	w, size := r.worker(0), r.Box.Length(r.Box.Longest())
	size = max(size, geometry.Box{}.Distance(s.At))
	p, points := w.program(of, ray.Material), geometry.Points{Coords: make([][]float64, r.Dims)}
	for i := range p.Inputs[:form.Inputs] {
		p.Inputs[i] = make([]float64, len(distances))
	}
	for k, d := range distances {
		points.Weights = append(points.Weights, 1)
		for axis := range r.Dims {
			points.Coords[axis] = append(points.Coords[axis], s.At[axis]+d*size*ray.Direction[axis])
			p.Inputs[form.Normal+axis][k] = ray.Normal[axis]
		}
		for j, jet := range ray.Regular {
			for _, t := range ray.Terms {
				largest := max(math.Abs(t.Jets[j][1]), math.Abs(t.Jets[j][2]), math.Abs(t.Jets[j][3]))
				for part, v := range t.Jets[j] {
					factor := math.Pow(d*size, t.Exponent)
					if part > 0 {
						v += share * largest * math.Sin(float64(1+part+7*j)) // in no simple ratio to the others
					}
					if part > 0 || r.Unknowns[j].Order == form.None {
						factor *= magnified / (d * size)
					}
					if t.Log {
						factor *= -math.Log(d)
					}
					jet[part] += factor * v
				}
			}
			for part, v := range jet {
				p.Inputs[form.Jet(j, form.Derivative(part))][k] = v
			}
		}
	}
	values := make([]float64, len(distances))
	p.Points(points.Coords, [][]float64{values})
	for k := 0; k < len(values) && weighted; k++ {
		values[k] *= r.norm.SolidAt(points.At(k))
	}
	return values
}
