package cells

import (
	"context"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// A Space is the networks that a mesh can hold. It does not change.
type Space struct {
	*Mesh
	solver *Solver
	sys    *system // as far as it does not depend on the data
	pieces []*piece
	firsts []int // of each cell in one component of a vector, and then the length of that
	places map[*geometry.Part]int
}

// A Vector is the weights of a space's trial functions for each component: first the
// fields, and then, if the equation has a second derivative in time, their rates.
type Vector []float64

// A piece is a cell with its functions and its rule.
type piece struct {
	*survey // without any data
	*stencil
	geometry.Points         // whose weights have the Solid in them
	mass            float64 // their sum
}

// A stencil is what the cells of one degree and one network share.
type stencil struct {
	network *network
	jets    [4]moments // of the spanning functions, on [−1, 1]ᵈ
	// nearest has a row for each spanning function. It takes moments to the weights that fit them best.
	nearest func() moments
}

func (n *network) stencil(d Degree) *stencil {
	if known, ok := n.stencils.Load(d); ok {
		return known.(*stencil)
	}
	s, tests, own := &stencil{network: n}, d.tests().modes().len(), d.trial().modes().len()
	for part := range 1 + n.dims {
		n.jet(&s.jets[part], part, d, 0, own, 1)
	}
	s.nearest = sync.OnceValue(func() (nearest moments) {
		var unit moments
		unit.reset(tests, tests)
		for i := range tests {
			unit.row(i)[i] = 1
		}
		fits, _ := lsq.Fit(context.Background(), tests, own, tests, s.jets[Value].view(), unit.view(), fitRidge) // only a context can fail it
		nearest.reset(own, tests)
		kernel.Transpose(tests, own, nearest.view(), kernel.Rows(fits, own))
		return nearest
	})
	known, _ := n.stencils.LoadOrStore(d, s)
	return known.(*stencil)
}

// fitRidge keeps a fit finite where rounding has made two functions of unit size the same.
const fitRidge = 1e-14

// NewSpace returns that of a tree. earlier, which may be nil, lends it the cells that they share. The error is that of ctx, or [ErrMemory].
func (s *Solver) NewSpace(ctx context.Context, t *Tree, earlier *Space) (*Space, error) {
	sys, err := s.newSystem(ctx, t)
	if err != nil {
		return nil, err
	}
	sp := &Space{Mesh: sys.Mesh, solver: s, sys: sys, pieces: make([]*piece, len(sys.Cells)), firsts: []int{0}, places: map[*geometry.Part]int{}}
	if err := s.each(ctx, len(sys.Cells), func(w *worker, i int) {
		if old := earlier.find(sys.Cells[i], sys.cut[i]); old >= 0 {
			sp.pieces[i] = earlier.pieces[old]
		} else {
			sp.pieces[i] = w.piece(sys.Cells[i], sys.cut[i], s.networks[networkDegree(sys.Cells[i].Degree, sys.cut[i])])
		}
	}); err != nil {
		return nil, err
	}
	for i, p := range sp.pieces {
		if sp.places[p.Part], sp.firsts = i, append(sp.firsts, sp.firsts[i]+p.own()); p.cut != nil {
			sys.bases[i] = p.cut.basis
		}
	}
	return sp, nil
}

// find returns the number of a cell with the same functions, or −1. The space may be nil.
func (s *Space) find(c Cell, isCut bool) int {
	if s == nil {
		return -1
	}
	if i, found := s.places[c.Part]; found && s.Cells[i] == c && s.sys.cut[i] == isCut {
		return i
	}
	return -1
}

func (s *surveyor) piece(c Cell, isCut bool, n *network) *piece {
	p := &piece{survey: newSurvey(c), stencil: n.stencil(c.Degree)}
	if isCut {
		p.cut = &cut{basis: newBasis(s.Dims, c)}
		s.orthogonaliseEvenly(p.survey, n)
		p.Points = p.cut.rule.Points
	} else {
		p.Points = p.grid.points(s.Dims, c.Box)
	}
	p.Weights, _ = Norm{Solid: s.Solid}.Weights(p.Points)
	p.mass = floats.Sum(p.Weights)
	return p
}

// Components counts those of a [Vector].
func (e *Equation) Components() int {
	if slices.ContainsFunc(e.Unknowns, func(u Unknown) bool { return u.Rates > 1 }) {
		return 2 * len(e.Unknowns)
	}
	return len(e.Unknowns)
}

// Len is the length of one component.
func (s *Space) Len() int { return s.firsts[len(s.pieces)] }

// Zero returns a new vector.
func (s *Space) Zero() Vector { return make(Vector, s.solver.Components()*s.Len()) }

// Component returns a part of a vector.
func (s *Space) Component(v Vector, k int) []float64 { return v[k*s.Len():][:s.Len()] }

func (s *Space) in(v Vector, k, cell int) []float64 {
	return s.Component(v, k)[s.firsts[cell]:s.firsts[cell+1]]
}

// Norm returns about the L² norm of a component, from its weights alone.
func (s *Space) Norm(v Vector, k int) float64 {
	sum := 0.0
	for i, p := range s.pieces {
		x := s.in(v, k, i)
		sum += p.mass * floats.Dot(x, x)
	}
	return math.Sqrt(sum)
}

// Volume is that of the body.
func (s *Space) Volume() (sum float64) {
	for _, p := range s.pieces {
		sum += p.mass
	}
	return sum
}

// Neurons counts those of one field.
func (s *Space) Neurons() (n int) {
	for _, p := range s.pieces {
		n += p.network.hidden.Width()
	}
	return n
}

// networks returns the function of a space's cells, without its last layers.
func (s *Space) networks() *Function {
	f := &Function{Mesh: s.Mesh}
	for _, p := range s.pieces {
		if !slices.Contains(f.Layers, p.network.hidden) {
			f.Layers = append(f.Layers, p.network.hidden)
		}
		f.Layer = append(f.Layer, slices.Index(f.Layers, p.network.hidden))
	}
	return f
}

func (p *piece) omega(x []float64) []float64 { return p.network.omega(p.Degree, p.inModes(x)) }

// Function returns the networks of a component.
func (s *Space) Function(v Vector, k int) *Function {
	f := s.networks()
	for i, p := range s.pieces {
		f.Omega = append(f.Omega, p.omega(s.in(v, k, i)))
	}
	return f
}

// setMoments sets dst to those of one part of the function with the weights x.
func (p *piece) setMoments(dst, x []float64, part Part) {
	jet := p.jets[part]
	kernel.Active().Gemm(len(dst), 1, jet.cols, kernel.Rows(dst, 1), kernel.View{}, jet.view(), kernel.Rows(p.inModes(x), 1))
	if part != Value {
		floats.Scale(2/p.Length(int(part)-1), dst)
	}
}

// valuesAt returns, for each row of moments on a piece, a row of values at some points. onGrid says that those are its own rule's.
func (m *multiplier) valuesAt(p *piece, rows moments, points geometry.Points, onGrid bool) (values moments) {
	tests := p.Degree.tests().modes()
	values.reset(rows.rows(), len(points.Coords[0]))
	if !onGrid || p.cut != nil {
		m.alongLines(values, rows, tests, p.Box, points)
		return values
	}
	for k := range rows.rows() {
		m.product.reset(len(tests.places), 1)
		for i, mode := range tests.list {
			m.product.data[tests.inProduct(mode)] = rows.row(k)[i]
		}
		copy(values.row(k), m.apply(m.product.data, p.grid.toValues(tests.caps), 1))
	}
	return values
}
