package cells

import (
	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/geometry"
)

// findLayers looks at the sides and the breaks where a layer would be too thin for
// its cell. Neither the loss nor a higher degree sees the error of such a layer.
// But its height follows from the misfit there, and its error from its height and width.
func (s *Solver) findLayers(sys *system, verdicts []Verdict, residuals [][]float64, of int) {
	const bending = 0.7 // for each degree, as measured on one cell
	add := func(cell int, on *geometry.Surface, end int, height float64) {
		c, axis := sys.surveys[cell].aspects[of], on.Axis
		// Polynomials of degree p begin to resolve a layer at the end of h when it is about h/p² wide.
		if width := c.layers[axis][end]; width < 2*c.Length(axis)/float64(c.Degree[axis]*c.Degree[axis]) {
			// Against a reaction, the network bends at little cost, and takes up most of the misfit.
			height *= 1 + bending*float64(c.Degree[axis])*(1-c.conductivity(axis)/c.stiffness(axis))
			layer := &verdicts[cell].Layers[axis][end]
			layer.Width, layer.Error = width, layer.Error+on.Area*height*height/(2*width)
			layer.Curved = layer.Curved || on.Curved()
		}
	}
	for i, e := range sys.elements {
		c := e.chapters[of]
		for _, w := range c.sides {
			height, data := floats.Norm(residuals[i][c.first+w.row:][:len(w.modes)], 2)/w.weight, sys.surveys[i].aspects[of].walls[w.index]
			if !data.Dirichlet {
				height /= c.weakest[w.axis]/c.layers[w.axis][w.end] + data.film
			}
			add(i, data.Surface, w.end, height)
		}
	}
	for id, f := range sys.faces {
		if !f.Curved() && !s.OnEdge(f.Bounds, f.Axis, 0) {
			continue
		}
		value, flux := sys.jumps(id, residuals, of)
		conductance := 0.0
		for side, cell := range f.Ends {
			c := sys.surveys[cell].aspects[of]
			conductance += c.weakest[f.Axis] / min(c.layers[f.Axis][f.End^side], s.Box.Length(f.Axis))
		}
		for side, cell := range f.Ends {
			add(cell, f.Surface, f.End^side, value+flux/conductance)
		}
	}
}

// jumps returns the root mean squares by which the networks' values and fluxes differ across a face.
func (sys *system) jumps(id int, residuals [][]float64, of int) (value, flux float64) {
	f := &sys.faces[id]
	values, fluxes := f.widths()
	jump := make([]float64, values+fluxes)
	for side, cell := range f.Ends {
		for k, other := range sys.touching[cell] {
			c := sys.elements[cell].chapters[of]
			if j := &c.joints[k]; other == id {
				floats.AddScaled(jump[:values], sign(side)/j.weights[0], residuals[cell][c.first+j.row:][:values])
				floats.AddScaled(jump[values:], sign(side)/j.weights[1], residuals[cell][c.first+j.row:][values:len(jump)])
			}
		}
	}
	return floats.Norm(jump[:values], 2), floats.Norm(jump[values:], 2)
}
