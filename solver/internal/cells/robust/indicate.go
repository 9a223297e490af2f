package robust

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/indicator"
)

// Indicate adds the loss and the residual of the unknowns x to a table. If loads is nil, the equation
// has no data. Otherwise it also adds the boundary layers that the misfits call for. The error is that of ctx.
func (r *Rows) Indicate(ctx context.Context, table *indicator.Table, x, loads [][]float64) error {
	residuals := make([][]float64, len(x))
	err := r.loss.each(ctx, len(x), func(a *assembler, i int) {
		e := r.elements[i]
		load, residual := make([]float64, e.Rows()), make([]float64, e.Rows())
		if loads != nil {
			load = loads[i]
		}
		e.Apply(residual, x[i], make([]float64, len(x[i])))
		rounding := a.rounding(e, x[i], load) / float64(len(e.blocks))
		for of, b := range e.blocks {
			v, own := table.At(of, i), residual[b.first:][:b.rows]
			loss, twice := a.norm.Evaluate(own, load[b.first:][:b.rows])
			v.Loss = loss
			b.indicate(v, a.Dims, floats.ScaleTo(own, 0.5, twice), rounding)
		}
		residuals[i] = residual
	})
	for of, u := range r.loss.equation.Unknowns {
		if err == nil && loads != nil && u.Order == form.Second {
			r.addLayers(table, residuals, of)
		}
	}
	return err
}

// indicate adds a block's residual, of whose square some is rounding.
func (b *block) indicate(v *indicator.Indicator, dims int, residual []float64, rounding float64) {
	var compliance [3]float64
	for axis := range dims {
		v.ByDegree[axis], compliance[axis] = make([]float64, b.Tests().Caps[axis]+1), b.Compliance(axis)/b.weight
		v.Rounding = max(v.Rounding, rounding*compliance[axis])
		for i, m := range b.testModes {
			v.ByDegree[axis][m[axis]] += residual[i] * residual[i]
		}
	}
	v.AddResidual(b.Degree, b.testModes, residual, compliance, b.Lost)
	for _, rows := range b.boundaries {
		v.AddResidual(b.Degree, rows.Modes, residual[rows.row:], compliance, nil)
	}
	for _, rows := range b.interfaces {
		row := rows.row
		for _, onto := range rows.onto {
			v.AddResidual(b.Degree, onto.Modes, residual[row:], compliance, nil)
			row += len(onto.Modes)
		}
	}
}

// rounding returns the loss that a cell's rows show if each of their terms is wrong in its last bits.
func (a *assembler) rounding(e *element, x, load []float64) float64 {
	const lastBits = 2e-15 // about ten units in the last place, since each entry is a long sum
	sum := floats.Dot(load, load)
	for j, square := range e.Squares() {
		sum += square * x[j] * x[j]
	}
	sum *= e.Rounding() * e.Rounding()
	for of, u := range a.Unknowns { // boundary values round with the offset in them
		sum += e.Squares()[of*e.own] * u.Offset * u.Offset * float64(min(1, len(e.walls)))
	}
	return lastBits * lastBits * sum
}

// addLayers looks at the boundary, and at the faces where the data
// may jump. The height of a layer follows from the misfit there.
func (r *Rows) addLayers(table *indicator.Table, residuals [][]float64, of int) {
	e := r.loss.equation
	for i, element := range r.elements {
		b, c := element.blocks[of], r.cells[i].Field(of)
		for _, rows := range b.boundaries {
			height, wall := floats.Norm(residuals[i][b.first+rows.row:][:len(rows.Modes)], 2)/rows.weight,
				c.Walls[rows.index]
			if !wall.Condition.Dirichlet {
				height /= b.Harmonic[rows.Axis]/b.Layers[rows.Axis][rows.End] + wall.Transfer
			}
			table.At(of, i).AddLayer(c, wall.Surface, rows.End, height)
		}
	}
	for id, f := range r.faces {
		if !f.Curved() && !e.OnEdge(f.Bounds, f.Axis, 0) {
			continue
		}
		value, flux := r.jumps(id, residuals, of)
		conductance := 0.0
		for side, cell := range f.Ends {
			c := r.cells[cell].Field(of)
			conductance += c.Harmonic[f.Axis] / min(c.Layers[f.Axis][f.End^side], e.Box.Length(f.Axis))
		}
		for side, cell := range f.Ends {
			table.At(of, cell).AddLayer(r.cells[cell].Field(of), f.Surface, f.End^side, value+flux/conductance)
		}
	}
}

// jumps returns the root mean squares by which the networks' values and fluxes differ across a face.
func (r *Rows) jumps(id int, residuals [][]float64, of int) (value, flux float64) {
	f := &r.faces[id]
	values, fluxes := f.widths()
	jump := make([]float64, values+fluxes)
	for side, cell := range f.Ends {
		b := r.elements[cell].blocks[of]
		for k, other := range r.topology.FacesOf[cell] {
			if rows := &b.interfaces[k]; other == id {
				own := residuals[cell][b.first+rows.row:]
				floats.AddScaled(jump[:values], mesh.Outward(side)/rows.weights[0], own[:values])
				floats.AddScaled(jump[values:], mesh.Outward(side)/rows.weights[1], own[values:len(jump)])
			}
		}
	}
	return floats.Norm(jump[:values], 2), floats.Norm(jump[values:], 2)
}
