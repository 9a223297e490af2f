// Package geometry follows the curves and surfaces of a problem exactly: the outline of
// its domain, and wherever its data switch. All of them are zeros of smooth formulas.
//
// A [Layout] is cut into boxes, its [Tile]s. In a tile, each connected piece of one
// material is a [Part], on which all data are smooth. Parts meet each other and the outside
// in [Surface]s. Both have quadrature rules of any order, by the method of heights
// (Saye, SIAM J. Sci. Comput. 37, 2015).
//
// That method looks for an axis along which each curve in a box is the graph of a function, and halves the box
// until there is one. On each line along that axis the zeros cut out stretches, which get Gauss rules. The
// lines stand at the nodes of the same method in one dimension fewer. So every integrand that a rule meets is smooth.
package geometry

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/field"
)

// A Point is zero along the axes that a problem lacks.
type Point = [3]float64

// A Box may be flat along some axes.
type Box = field.Box

// Points are a quadrature rule: Coords[axis][point], and a weight for each.
// On a surface they also have normals, likewise.
type Points struct {
	Coords, Normals [][]float64
	Weights         []float64
}

func newPoints(dims int) Points {
	return Points{Coords: make([][]float64, dims), Normals: make([][]float64, dims)}
}

func (p *Points) add(x Point, weight float64) {
	p.Weights = append(p.Weights, weight)
	for axis := range p.Coords {
		p.Coords[axis] = append(p.Coords[axis], x[axis])
	}
}

// At returns one of the points.
func (p Points) At(k int) Point { return column(p.Coords, k) }

// Normal returns the normal at one of the points.
func (p Points) Normal(k int) Point { return column(p.Normals, k) }

func column(rows [][]float64, k int) (x Point) {
	for axis, row := range rows {
		x[axis] = row[k]
	}
	return x
}

// OnePoint returns the rule that is one point with the weight 1.
func OnePoint(dims int, x Point) Points {
	p := newPoints(dims)
	p.add(x, 1)
	return p
}

// Moved returns the points, each moved by shift.
func (p Points) Moved(shift Point) Points {
	if shift == (Point{}) {
		return p
	}
	p.Coords = slices.Clone(p.Coords)
	for axis, x := range p.Coords {
		p.Coords[axis] = slices.Clone(x)
		floats.AddConst(shift[axis], p.Coords[axis])
	}
	return p
}

// Sample returns a field's values at the points.
func (p Points) Sample(f field.Field) []float64 {
	values := make([]float64, len(p.Weights))
	if v, constant := f.Constant(); constant {
		floats.AddConst(v, values)
	} else if len(values) > 0 {
		field.NewSampler(f).Points(p.Coords, values)
	}
	return values
}

// Only returns a copy of one of the points.
func (p Points) Only(k int) Points {
	one := OnePoint(len(p.Coords), p.At(k))
	for axis, normals := range p.Normals {
		if normals != nil {
			one.Normals[axis] = []float64{normals[k]}
		}
	}
	return one
}

func dot(a, b Point) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// along returns x + t·direction.
func along(x Point, t float64, direction Point) Point {
	return Point{x[0] + t*direction[0], x[1] + t*direction[1], x[2] + t*direction[2]}
}

// generic returns a point of a box at which no symmetry puts anything special.
func generic(b Box) Point { return b.Point(0.4370160244, 0.5407362817, 0.4719273154) }
