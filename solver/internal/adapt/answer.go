package adapt

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/indicator"
	"github.com/vpinn/vpinn/solver/internal/output"
)

// An Answer is one round's networks, and how good they are.
type Answer struct {
	*cells.Solution
	Loss float64
	// Reached is the share of a nonlinear problem that it solves: see [newton.Continuation].
	// Below 1 it is no answer, and has no estimate.
	Reached float64
	// Estimate is that of ‖∇(u − u*)‖/‖∇u*‖. If Finer is set, it was measured
	// against that, and otherwise it is the indicator, scaled as the last measurement was.
	Estimate float64
	// Finer is a more accurate solution, Distance the relative one from it, and Remainder the estimate of its error.
	Finer               *cells.Solution
	Distance, Remainder float64
	// Coarser is the solution of the round before, if there was
	// one, and Gained the share of its indicator that is gone.
	Coarser *cells.Solution
	Gained  float64

	sums          indicator.Totals
	indicated     float64 // the relative error that the cells' indicators add up to
	level         float64 // the estimate of the error of u itself
	stability     float64 // see [cells.SingularMode]; 1 where there can be no resonance
	destabilising bool    // that has grown since the last round
	settled       bool    // a finer mesh finds about the same
}

func (l *Loop) newAnswer(s *cells.Solution) *Answer {
	sums := s.Totals(l.Equation())
	a := &Answer{
		Solution: s, Loss: sums.Loss * l.lossUnit, Reached: l.path.Reached, Remainder: math.NaN(), sums: sums,
		stability: 1,
	}
	a.indicated = sums.Relative(sums.Residual + sums.Unresolved)
	a.Estimate = l.estimator.efficiency * a.indicated
	if s.Singular != nil {
		a.stability = s.Singular.Stability
		a.destabilising = l.Last != nil && a.stability > stabilityGrowth*l.Last.stability
	}
	if a.Reached < 1 {
		a.Estimate = math.Inf(1)
	} else if l.Last != nil && l.Last.Reached == 1 {
		a.Coarser, a.Gained = l.Last.Solution, 1-a.indicated/l.Last.indicated
	}
	return a
}

func (a *Answer) meets(tol float64) bool {
	return a.Finer != nil && a.Estimate <= tol && a.level <= tol
}

// Size is what the answer's errors are relative to.
func (a *Answer) Size() float64 { return a.sums.Size }

// Pair returns the solutions to read numbers from: the finer one by
// which the error was measured, or else this round's against the one before.
func (a *Answer) Pair() output.Pair {
	const leastGain = 0.1 // of a round: after a smaller one, the two solutions may be wrong alike
	pair, better := output.Pair{On: a.Snapshot}, a.Solution
	switch {
	case a.Finer != nil:
		pair.On, better = a.Finer.Snapshot, a.Finer
		pair.Other, pair.Remainder = output.OnCells(a.Snapshot, pair.On), a.Remainder/a.Distance
		pair.Enriched, pair.Left = true, a.Remainder
	case a.Gained > leastGain && !a.InData(): // Both rounds are blind to data that the cells do not resolve.
		pair.Other, pair.Remainder = output.OnCells(a.Coarser.Snapshot, pair.On), (1-a.Gained)/a.Gained
	}
	oscillation := 0.0
	for i := range better.Indicators {
		oscillation += better.Indicators[i].Oscillation
	}
	pair.Read, pair.Oscillation = output.OnCells(pair.On, pair.On), a.sums.Relative(oscillation)
	return pair
}

// InData reports whether most of the answer's error is data oscillation.
func (a *Answer) InData() bool {
	return a.sums.Oscillation > a.sums.Residual+a.sums.Unresolved-a.sums.Oscillation
}

// Worst returns the cell with the largest indicator.
func (a *Answer) Worst() mesh.Cell {
	worst := 0
	for i := range a.Indicators {
		if a.Indicators[i].Total() > a.Indicators[worst].Total() {
			worst = i
		}
	}
	return a.Cells[worst]
}

// Spans returns for each field of an answer about how far its values vary, or those that it is measured against.
func (l *Loop) Spans(a *Answer) (spans []float64) {
	e := l.Equation()
	for of, size := range a.Sizes {
		span := max(size.Unit, size.Partner) / math.Sqrt(e.Volume(a.Mesh))
		if e.Unknowns[of].Order != form.None {
			span *= e.Length()
		}
		spans = append(spans, span)
	}
	return spans
}

// leastSize is the solution's size below which the squares of its errors underflow.
const leastSize = 1e-130

func (a *Answer) outOfRange() bool {
	nonzero := slices.ContainsFunc(a.Omega, func(omega []float64) bool { return floats.Norm(omega, 1) > 0 })
	return !finite(a.sums.Loss) || !finite(a.Size()) || a.Size() < leastSize && nonzero && !a.InData()
}

// unbalanced reports whether two meshes agree on an imbalance
// above the tolerance, which no oscillation of the data explains.
func (a *Answer) unbalanced(tol float64) bool {
	const (
		agreement      = 0.01  // an excess that is only an error of quadrature changes by far more
		leastImbalance = 1e-13 // below which it may be rounding, whatever the tolerance
	)
	if a.Finer == nil {
		return false
	}
	imbalance := math.Abs(a.Finer.Imbalance)
	change := floats.Distance(a.Excess, a.Finer.Excess, 2) / floats.Norm(a.Finer.Excess, 2)
	return imbalance > max(tol, leastImbalance)*a.Size() && change+math.Sqrt(a.sums.Oscillation)/imbalance < agreement
}
