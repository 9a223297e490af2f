// Package geometry follows the curves and surfaces of a problem exactly: the outline of
// its domain, and wherever its data switch. All of them are zeros of smooth formulas.
//
// A [Layout] is cut into boxes, its [Tile]s. In a tile, each connected piece of one
// material is a [Part], on which all data are smooth. Parts meet each other and the outside
// in [Surface]s. Both have quadrature rules of any order, by the method of heights
// (Saye, SIAM J. Sci. Comput. 37, 2015).
package geometry

import "github.com/vpinn/vpinn/internal/field"

// A Point is zero along the axes that a problem lacks.
type Point = [3]float64

// A Box may be flat along some axes.
type Box = field.Box

// Points are a quadrature rule: Coords[axis][point], and a weight for each. On a surface they also have normals, likewise.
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

// Slice returns the points lo…hi.
func (p Points) Slice(lo, hi int) Points {
	some := newPoints(len(p.Coords))
	for axis := range p.Coords {
		if some.Coords[axis] = p.Coords[axis][lo:hi]; p.Normals[axis] != nil {
			some.Normals[axis] = p.Normals[axis][lo:hi]
		}
	}
	some.Weights = p.Weights[lo:hi]
	return some
}

func dot(a, b Point) float64 { return a[0]*b[0] + a[1]*b[1] + a[2]*b[2] }

// along returns x + t·direction.
func along(x Point, t float64, direction Point) Point {
	return Point{x[0] + t*direction[0], x[1] + t*direction[1], x[2] + t*direction[2]}
}

// generic returns a point of a box at which no symmetry puts anything special.
func generic(b Box) Point { return b.Point(0.4370160244, 0.5407362817, 0.4719273154) }
