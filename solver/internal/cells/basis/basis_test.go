package basis_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/basis"
	"github.com/vpinn/vpinn/solver/internal/cells/celltest"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/legendre"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// Each trial function, run as a network, must be the Legendre mode
// that it stands for, and have the moments that the solve is given.
func TestNetworksMakeTheModes(t *testing.T) {
	for dims := 1; dims <= 3; dims++ {
		box := field.Box{Hi: [3]float64{1, 2, 3}}
		clear(box.Hi[dims:])
		topology, cells := celltest.Cells(t, &geometry.Layout{
			Dims: dims, Box: box}, &mesh.Tree{Degree: legendre.Isotropic(dims, 4)})
		c, f := cells[0], &piecewise.Function{Mesh: topology.Mesh}
		f.AddCell(c.Network.Hidden)
		points := c.Grid.Points(dims, box)
		var modes, jets matrix.Dense
		var jet graph.Matrix
		c.Trial().Tabulate(&modes, box, points)
		c.SetJets(&jets, nil, form.Along(dims-1), 0, c.Len())
		for j, m := range c.Trial().List {
			f.Omega = [][]float64{c.Omega(matrix.Identity(c.Len()).Row(j))}
			f.Evaluator()(&jet, points.Coords)
			moments := make([]float64, c.Tests().Len())
			new(legendre.Transformer).AddMoments(moments, 1, legendre.Sample{Values: jet.Part(dims)}, c.Tests(), c.Grid)
			if !floats.EqualApprox(jet.Part(0), modes.Transposed().Row(j), 1e-2) ||
				!floats.EqualApprox(moments, jets.Transposed().Row(j), 1e-4) {
				t.Errorf("%dD: mode %v is off by %g, and its moments by %g", dims, m,
					floats.Distance(jet.Part(0), modes.Transposed().Row(j), math.Inf(1)),
					floats.Distance(moments, jets.Transposed().Row(j), math.Inf(1)))
			}
		}
	}
}

func TestTestFunctionsOfCutCellsAreOrthonormal(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.CutSquare+celltest.Zero+"source = 1", 2, 4)
	topology, cells := celltest.Cells(t, e.Layout, tree)
	if !slices.Contains(topology.IsCut, true) {
		t.Fatal("no cell is cut")
	}
	for i := range cells {
		c := &cells[i]
		if !topology.IsCut[i] {
			continue
		}
		c.Cut = basis.NewCut(2, c.Cell)
		new(basis.Orthogonaliser).Orthogonalise(2, c, basis.Laplacian)
		n, gram := len(c.Cut.TestModes), new(basis.Gram).Of(2, c, basis.Laplacian)
		images, products := matrix.Zeros(n, gram.Cols), matrix.Zeros(n, n)
		images.AddProduct(1, c.Cut.Test, gram.View())
		products.AddProduct(1, images, c.Cut.Test.View().T())
		if c.Len() != c.Trial().Len() || !floats.EqualApprox(products.Data, matrix.Identity(n).Data, 1e-4) {
			t.Errorf("cell %d has %d trial functions, and the products %.2g", i, c.Len(), products.Data)
		}
	}
}

// On a circle the traces of the polynomials of degree p are the 2p + 1 first of Fourier's modes.
func TestFacetsOfACircleHaveItsLengthAndItsTraces(t *testing.T) {
	e, tree := celltest.Equation(t, celltest.CutSquare+celltest.Zero+"source = 1", 2, 4)
	topology, _ := celltest.Cells(t, e.Layout, tree)
	length := 0.0
	for _, s := range slices.Concat(topology.WallsOf...) {
		if !s.Curved() {
			continue
		}
		f := basis.NewFacet(e.Layout, s, basis.SpanOn(legendre.Degree{2, 2}.Span(), s))
		values := f.Sample(celltest.Field(t, "x*y - 3*y^2"))
		moments := f.Moments(legendre.SampleOf(values))
		lost := floats.Dot(f.Weights, floats.MulTo(values, values, values)) - floats.Dot(moments, moments)
		if len(f.Modes) > 5 || !(math.Abs(lost) < 1e-8) {
			t.Errorf("%d functions miss %g of the mean square", len(f.Modes), lost)
		}
		length += f.Area
	}
	if !(math.Abs(length-0.4*math.Pi) < 1e-9) {
		t.Errorf("the length is %v", length)
	}
}
