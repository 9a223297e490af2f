package implicit

import (
	"context"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/state"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// A flux q into a field with the diffusion κ and the capacity m makes, in a time τ, a skin of about
//
//	the width δ = √(κτ/m) and the height q·δ/κ
//
// (Carslaw and Jaeger, Conduction of Heat in Solids, 1959, 2.9). A cell that is too coarse for it spreads the heat over
// its own finest length. That changes its highest modes far less than the skin changes the field, and a higher degree
// does nearly the same. So the skin is found from the misfit of the flux at a wall, and from a point source's strength.

// A Skin is one that a cell does not resolve.
type Skin struct {
	Cell, Field   int
	Width, Height float64
	Volume        float64 // that it fills, with the Solid

	wall   *geometry.Surface // or else it is round a source
	source geometry.Point
}

// Curved reports whether it follows a curve, so that cells must become small along it too.
func (s Skin) Curved() bool { return s.wall != nil && s.wall.Curved() }

// AddTo adds it to the indicators of some cells, as a squared error of some size.
func (s Skin) AddTo(all []indicator.Indicator, cells []mesh.Cell, size float64) {
	if s.wall != nil {
		layer := &all[s.Cell].Layers[s.wall.Axis][s.wall.End]
		layer.Width, layer.Error, layer.Curved = s.Width, layer.Error+size, layer.Curved || s.Curved()
		return
	}
	c := cells[s.Cell]
	for axis, degree := range c.Degree {
		if degree == 0 {
			continue
		}
		layer := &all[s.Cell].Layers[axis][0]
		if s.source[axis] > c.Centre()[axis] {
			layer = &all[s.Cell].Layers[axis][1]
		}
		layer.Width, layer.Error = s.Width, layer.Error+size
	}
}

// finest returns the width from which on a cell begins to resolve a layer at one of its ends.
func finest(c *coefficient.Cell, axis int) float64 {
	return 2 * c.Length(axis) / float64(c.Degree[axis]*c.Degree[axis])
}

// skinWidth returns δ along an axis after some time. A drift across the skin keeps it thinner.
func (p *Stepper) skinWidth(c coefficient.Field, axis int, age float64) float64 {
	diffusion, drift, capacity := c.Harmonic[axis], c.Drift[axis], c.Reaction/p.shift
	return 2 * diffusion / (drift + math.Sqrt(drift*drift+4*diffusion*capacity/age))
}

// hasSkins reports whether a field diffuses as heat does, with a flux that has no rate in it.
func (p *Stepper) hasSkins(of int) bool {
	e := p.equation
	return e.Unknowns[of].Order == form.Second && e.Unknowns[of].Rates == 1 && e.Relaxes(of) && !e.Multiplied() &&
		!slices.ContainsFunc(e.Terms, func(t form.Term) bool { return t.In == of && t.To != form.Value && t.Rate > 0 })
}

// Skins returns those that the fluxes of a solved stage would make in some time. The error is that of ctx.
func (p *Stepper) Skins(ctx context.Context, at state.Stage, age float64) ([]Skin, error) {
	type job struct{ cell, of, wall int }
	var jobs []job
	var skins []Skin
	for of := range p.equation.Unknowns {
		if !p.hasSkins(of) {
			continue
		}
		skins = append(skins, p.sourceSkins(of, at.Time, age)...)
		for i, c := range p.problem.Samples {
			for k, w := range c.Field(of).Walls {
				thin := p.skinWidth(c.Field(of), w.Axis, age) < finest(c, w.Axis)
				if thin && !w.Condition.Dirichlet && !w.Condition.Free {
					jobs = append(jobs, job{i, of, k})
				}
			}
		}
	}
	if len(jobs) == 0 {
		return skins, nil
	}
	found := make([]Skin, len(jobs))
	err := p.space.solver.team.RunUntil(ctx, len(jobs), func(worker, j int) {
		i, of := jobs[j].cell, jobs[j].of
		c := p.problem.Samples[i].Field(of)
		w := c.Walls[jobs[j].wall]
		width := p.skinWidth(c, w.Axis, age)
		height := p.misfit(&p.space.solver.workers[worker], at, i, of, w) / (c.Harmonic[w.Axis]/width + w.Transfer)
		volume := c.Area(w) * p.equation.SolidAt(w.Typical) * width / 2
		found[j] = Skin{Cell: i, Field: of, Width: width, Height: height, Volume: volume, wall: w.Surface}
	})
	return slices.DeleteFunc(append(skins, found...), func(s Skin) bool {
		return !(s.Width > 0 && s.Height > 0 && s.Height <= math.MaxFloat64)
	}), err
}

// misfit returns the root mean square by which the networks' own flux misses a field's condition on a wall of a cell.
// It is 0 for a condition with a rate, which makes a wall store what it is given.
func (p *Stepper) misfit(w *worker, at state.Stage, cell, of int, wall *coefficient.Wall) float64 {
	e, element, points := p.equation, p.space.Elements[cell], wall.Site.Points
	hasRate := func(f field.Field) bool { return slices.Contains(f.Node().Reads(), form.Shift) }
	if slices.ContainsFunc(wall.Condition.Robin, hasRate) {
		return 0
	}
	inputs := w.sampler.States.Inputs(p.state(at), element.Cell.Cell, points)
	jet := func(field int, part form.Derivative) []float64 {
		moments := matrix.Zeros(1, element.Tests().Len())
		element.SetMoments(moments.Row(0), p.space.InCell(at.Values, field, cell), part)
		return element.Values(&w.transformer, moments, points, false).Row(0)
	}
	misfit := w.sample(wall.Condition.Value, points, inputs)
	// The data of a nonlinear equation are whole, and its terms and Robin coefficients are only their derivatives.
	for j, robin := range wall.Condition.Robin {
		if !e.Nonlinear {
			values := w.sample(robin, points, inputs)
			floats.Mul(values, jet(j, form.Value))
			floats.Sub(misfit, values)
		}
	}
	for _, t := range e.Terms {
		if t.In != of || t.To == form.Value || e.Nonlinear && t.From != form.Given {
			continue
		}
		flux := w.sample(element.Part.Data[t.Datum], points, inputs)
		if t.From != form.Given {
			floats.Mul(flux, jet(t.Of, t.From))
		}
		if axis := int(t.To) - 1; element.Cut != nil {
			floats.Mul(flux, points.Normals[axis])
			floats.Sub(misfit, flux)
		} else if axis == wall.Axis {
			floats.AddScaled(misfit, -mesh.Outward(wall.End), flux)
		}
	}
	floats.Mul(misfit, misfit)
	return math.Sqrt(floats.Dot(misfit, points.Weights) / floats.Sum(points.Weights))
}

// sample returns a datum at some points, with the inputs there.
func (w *worker) sample(f field.Field, points geometry.Points, inputs [][]float64) []float64 {
	values := make([]float64, len(points.Weights))
	if n := f.Node(); n != nil && n.Axes&formula.Inputs != 0 {
		w.sampler.Data.Of(f).Supply(inputs)
	}
	w.sampler.Data.At(f, points).AddTo(values, 1, nil)
	return values
}

// sourceSkins returns those of a field's point sources, in the cells that have one at a corner.
func (p *Stepper) sourceSkins(of int, t, age float64) (skins []Skin) {
	e := p.equation
	sources := slices.Clone(e.Sources)
	for _, x := range slices.Sorted(maps.Keys(e.Unknowns[of].Points)) {
		for _, s := range e.Unknowns[of].Points[x] {
			s.At[0] = x
			sources = append(sources, s)
		}
	}
	for _, s := range sources {
		for i, c := range p.problem.Samples {
			if s.Field != of || c.Holding(s.At) != c.Box {
				continue
			}
			own, axis := c.Field(of), c.Longest()
			if width := p.skinWidth(own, axis, age); width < finest(c, axis) {
				spot := math.Pow(2*width, float64(e.Dims))
				height := math.Abs(s.StrengthAt(t)) * width * width / (own.Harmonic[axis] * spot)
				volume := spot * e.SolidAt(c.Centre()) / math.Pow(2, float64(e.Dims)) // of one of the cells round it
				skins = append(skins, Skin{
					Cell: i, Field: of, Width: width, Height: height, Volume: volume, source: s.At,
				})
			}
		}
	}
	return skins
}
