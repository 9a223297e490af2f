// Package system solves the sparse least-squares problem of a mesh. It does not know which loss made the rows.
//
// Each cell K has a dense block of rows, over its own unknowns
// and those that it shares with its neighbours. The problem is
//
//	min Σ ‖Aₖxₖ − bₖ‖².
//
// It is factorised once, by package lsq, and then solved for any number of loads b. Cholesky's method on the normal
// equations is tried first. Whenever that turns out to have lost
// too many digits, QR takes over, and the work is done again.
package system

import (
	"context"
	"errors"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/team"
)

// ErrMemory says that a mesh would need more memory than there is.
var ErrMemory = errors.New("the cells would not fit in memory")

// A Budget limits the memory of each solve, and counts the work of all.
type Budget struct {
	Memory float64 // in bytes
	FLOPs  float64
}

// A Matrix is what a loss has made.
type Matrix struct {
	Plan   *lsq.Plan
	Blocks []*lsq.Block
	// Bytes is about what the problem holds, with its factors by Cholesky's method.
	Bytes float64
	// Method is the first to try.
	Method lsq.Method
	// Keep makes the blocks remember their share of the factorisation, for another matrix that has some of them.
	Keep bool
	// Unreachable has loads that the columns cannot make, one for each direction of a null space that a row has pinned.
	// They are taken out of any load as far as that helps, and the amounts say how far it was from having a solution.
	Unreachable []Vector
}

// A Vector has an entry for each row of each block, or for each column.
type Vector = [][]float64

// A System is a matrix with its factors, which are found when they are first needed. It belongs to one goroutine.
type System struct {
	matrix   Matrix
	team     *team.Team
	budget   *Budget
	factors  *lsq.Factors
	borrowed bool      // the factors are another system's
	misfits  []*misfit // of each unreachable load, once Follow has needed it
}

// New returns the system of a matrix.
func New(crew *team.Team, budget *Budget, m Matrix) *System {
	return &System{matrix: m, team: crew, budget: budget, misfits: make([]*misfit, len(m.Unreachable))}
}

// Method is the one that it has come to.
func (s *System) Method() lsq.Method { return s.matrix.Method }

// Bytes is about what it holds with that method.
func (s *System) Bytes() float64 {
	_, memory := s.Method().Cost()
	return memory * s.matrix.Bytes
}

// Borrow makes the system try the factors of one that has been solved, and whose matrix is nearly the same.
func (s *System) Borrow(from *System) {
	s.factors = from.factors.Borrow(s.matrix.Blocks)
	s.borrowed = s.factors != nil
}

// use runs a job that needs the factors, and again with better ones if they were not good enough.
func (s *System) use(ctx context.Context, job func() error) error {
	for {
		err := s.factor(ctx)
		if err == nil {
			err = job()
		}
		switch {
		case !errors.Is(err, lsq.ErrIllConditioned):
			return err
		case s.borrowed:
			s.factors, s.borrowed = nil, false
		case s.Method() != lsq.QR:
			s.factors, s.matrix.Method = nil, lsq.QR
		default:
			return err
		}
	}
}

func (s *System) factor(ctx context.Context) (err error) {
	if s.factors != nil {
		return nil
	}
	if s.Bytes() > s.budget.Memory {
		return ErrMemory
	}
	m := s.matrix
	time, _ := m.Method.Cost()
	s.budget.FLOPs += time * m.Plan.FLOPs
	s.factors, err = m.Plan.Factor(ctx, s.team, m.Blocks, m.Method, m.Keep)
	return err
}

// residual returns Ax − b for one block.
func (s *System) residual(block int, x, b []float64) []float64 {
	r := make([]float64, len(b))
	s.matrix.Blocks[block].Apply(r, x, make([]float64, len(x)))
	return floats.SubTo(r, r, b)
}

// A Minimum is the solution for some loads.
type Minimum struct {
	X Vector
	// Excess has the amount of each unreachable load that was taken out, and Loads what was left.
	Excess []float64
	Loads  Vector
}

// Solve returns the minimum for some loads. The error is that of ctx, or [ErrMemory].
func (s *System) Solve(ctx context.Context, loads Vector) (m Minimum, err error) {
	err = s.use(ctx, func() (err error) {
		m = Minimum{Loads: loads}
		m.X, err = s.factors.Solve(ctx, loads)
		for k := 0; k < len(s.matrix.Unreachable) && err == nil; k++ {
			err = s.takeOut(ctx, &m, s.matrix.Unreachable[k])
		}
		return err
	})
	return m, err
}

// takeOut finds the amount of a load whose removal leaves the least residual, and removes that.
func (s *System) takeOut(ctx context.Context, m *Minimum, load Vector) error {
	response, err := s.factors.Solve(ctx, load)
	if err != nil {
		return err
	}
	var along, square float64
	for i := range load {
		r := s.residual(i, response[i], load[i])
		along, square = along+floats.Dot(r, s.residual(i, m.X[i], m.Loads[i])), square+floats.Dot(r, r)
	}
	excess, rest := along/square, make(Vector, len(load))
	for i := range load {
		floats.AddScaled(m.X[i], -excess, response[i])
		rest[i] = floats.AddScaledTo(make([]float64, len(load[i])), m.Loads[i], -excess, load[i])
	}
	m.Loads, m.Excess = rest, append(m.Excess, excess)
	return nil
}

// A misfit is the residual that an unreachable load leaves.
type misfit struct {
	residual Vector
	square   float64
}

// Follow is Solve for one of many loads, given the X of the one before, which may be nil. It overwrites both.
// It may leave that share of the change in X undone, and needs no solve for the unreachable loads after the first.
func (s *System) Follow(ctx context.Context, x, loads Vector, share float64) (m Minimum, err error) {
	m = Minimum{X: x, Loads: loads, Excess: make([]float64, len(s.misfits))}
	err = s.use(ctx, func() (err error) {
		for k, load := range s.matrix.Unreachable {
			misfit, err := s.misfit(ctx, k)
			if err != nil {
				return err
			}
			excess := 0.0
			for i := range loads {
				excess -= floats.Dot(misfit.residual[i], loads[i]) / misfit.square
			}
			for i := range loads {
				floats.AddScaled(loads[i], -excess, load[i])
			}
			m.Excess[k] += excess
		}
		m.X, err = s.factors.Follow(ctx, m.X, loads, share)
		return err
	})
	return m, err
}

func (s *System) misfit(ctx context.Context, k int) (*misfit, error) {
	if s.misfits[k] != nil {
		return s.misfits[k], nil
	}
	load, m := s.matrix.Unreachable[k], new(misfit)
	x, err := s.factors.Solve(ctx, load)
	if err != nil {
		return nil, err
	}
	for i := range load {
		r := s.residual(i, x[i], load[i])
		m.residual, m.square = append(m.residual, r), m.square+floats.Dot(r, r)
	}
	s.misfits[k] = m
	return m, nil
}
