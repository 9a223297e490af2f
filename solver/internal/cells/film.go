package cells

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/internal/quad"
)

// A Film is some fields over an interval, as scenes that follow one another. The first may have no length. It does not change.
type Film []*Scene

// A Scene is the fields on one mesh, from one moment to another. The hidden layers stand still, and the last ones are polynomials in time.
type Scene struct {
	From, To float64
	networks *Function // without its last layers
	// modes has, for each field and each cell, a last layer for each Legendre polynomial in time that it needs.
	modes [][][]float64
}

// Scene returns that of the fields of some vectors, which multiply the Legendre polynomials in
// turn. Each cell drops as many of the last as it can, while the field changes by no more than its slack.
func (s *Space) Scene(from, to float64, modes []Vector, slack []float64) *Scene {
	scene := &Scene{From: from, To: to, networks: s.networks()}
	for of := range s.solver.Unknowns {
		layers := make([][]float64, len(s.pieces))
		for i, p := range s.pieces {
			kept, left := len(modes), slack[of]/math.Sqrt(float64(len(s.pieces))*p.mass)
			for ; kept > 1; kept-- {
				if left -= floats.Norm(s.in(modes[kept-1], of, i), 2); left < 0 {
					break
				}
			}
			layers[i] = make([]float64, 0, kept*p.network.hidden.Width())
			for _, mode := range modes[:kept] {
				layers[i] = append(layers[i], p.omega(s.in(mode, of, i))...)
			}
		}
		scene.modes = append(scene.modes, layers)
	}
	return scene
}

// MostModes limits the polynomials in time of a scene.
const MostModes = 20

// Modes counts those of the cell with the most.
func (s *Scene) Modes() (most int) {
	for _, layers := range s.modes {
		for i, omega := range layers {
			most = max(most, len(omega)/s.width(i))
		}
	}
	return most
}

func (s *Scene) width(cell int) int { return s.networks.Layers[s.networks.Layer[cell]].Width() }

// At returns a field's networks at a moment, or those of its derivative in time of some order.
func (s *Scene) At(t float64, of, rate int) *Function {
	weights, half := make([]float64, MostModes), cmp.Or((s.To-s.From)/2, math.Inf(1))
	quad.Legendre(weights, (t-s.From)/half-1)
	for range rate {
		weights = quad.Slopes(weights, 1/half)
	}
	f := *s.networks
	for i, modes := range s.modes[of] {
		omega := make([]float64, s.width(i))
		for k := range len(modes) / len(omega) {
			floats.AddScaled(omega, weights[k], modes[k*len(omega):][:len(omega)])
		}
		f.Omega = append(f.Omega, omega)
	}
	return &f
}

// End is the film's last moment.
func (f Film) End() float64 { return f[len(f)-1].To }

// At is [Scene.At]. Where two scenes meet, it is the earlier one's.
func (f Film) At(t float64, of, rate int) *Function {
	i, _ := slices.BinarySearchFunc(f, t, func(s *Scene, t float64) int { return cmp.Compare(s.To, t) })
	if i == 0 && rate > 0 && f[0].From == f[0].To {
		i++
	}
	return f[min(i, len(f)-1)].At(t, of, rate)
}

// Fields returns all at a moment.
func (f Film) Fields(t float64) (fields []*Function) {
	for of := range f[0].modes {
		fields = append(fields, f.At(t, of, 0))
	}
	return fields
}

// Frame returns the film at a moment, with the fields' rates after them. It has the faces and the walls, but no flows through those.
func (f Film) Frame(t float64) *Solution {
	out := &Solution{Fields: f.Fields(t)}
	out.Function = out.Fields[0]
	for k := len(out.Fields); k < len(f[0].modes)*(1+form.MostRates); k++ {
		out.Fields = append(out.Fields, f.At(t, k%len(f[0].modes), k/len(f[0].modes)))
	}
	faces, walls := out.Links(geometry.InTurn)
	out.Faces, out.Flows = faces, make([][]Flow, 1)
	for _, w := range walls {
		out.Flows[0] = append(out.Flows[0], Flow{Surface: w.Surface, Cell: w.Ends[0]})
	}
	return out
}

// Until returns the scenes that end by a moment, and at least the first.
func (f Film) Until(t float64) Film {
	n := 1
	for n < len(f) && f[n].To <= t {
		n++
	}
	return f[:n:n]
}

// Moments returns about n, or a few for each scene, that crowd where the fields change. They include the ends.
func (f Film) Moments(n int) []float64 {
	from, modes := f[0].From, 0
	for _, s := range f {
		modes += s.Modes()
	}
	moments, due := []float64{from}, 0.0
	for _, s := range f {
		if s.To > s.From {
			due += float64(n) / 2 * ((s.To-s.From)/(f.End()-from) + float64(s.Modes())/float64(modes))
		}
		for k := int(due) - 1; k >= 0; k-- {
			moments = append(moments, s.To-(s.To-s.From)*float64(k)/math.Floor(due))
		}
		due -= math.Floor(due)
	}
	return slices.Compact(append(moments, f.End()))
}
