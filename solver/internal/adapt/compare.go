package adapt

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

const (
	// The most that is believed of the factor by which the finer solution is
	// better: in general, and in a cell that was graded toward a singularity.
	slowest, slowestSingular = 0.9, 0.999
	// dataRounding is that of the data, which both solutions share and the equation amplifies.
	dataRounding = 1e-15
	// A gain above softGain that grows by more than gainGrowth on the finer mesh has not settled.
	softGain, gainGrowth = 10, 1.5
)

// compare measures an answer's error, by solving again with richer networks in every cell.
//
// Their distance is only the first term of a series, in which each enrichment leaves a
// share ρ of the error. ρ is what the residual fell by. The sum lies between distance/√(1 − ρ²),
// for orthogonal steps, and distance/(1 − ρ); we take distance/√(1 − ρ).
//
// The richer solve goes on with Newton's method, so the distance includes what that had left.
func (l *Loop) compare(ctx context.Context, a *Answer) error {
	tree, singular := l.refiner.Enrich(a.Mesh, a.Verdicts)
	request := cells.Request{Softest: l.mayResonate(), Weights: a.Weights, At: cells.StateOf(a.Fields)}
	finer, err := l.find(ctx, attempt{tree, request, strideSteps})
	if err != nil {
		return err
	}
	t := l.total(finer.Solution)
	var shares []float64
	var worst difference
	for of, f := range finer.Fields {
		gap, err := l.solver.Distance(ctx, a.Fields[of], f)
		if err != nil {
			return err
		}
		if of == 0 {
			shares = leftShares(a, finer.Solution, t, gap.Parents, singular)
		}
		if len(finer.Fields) == 1 && l.solver.Weighted() { // the verdicts have each cell's weight only roughly
			t.size = l.solver.Own(l.solver.Unknowns[0].Order, math.Sqrt(gap.Size.Value), math.Sqrt(gap.Size.Gradient))
		}
		d, partner := l.sum(gap, shares, of, finer.Sizes[of].Coupled)
		a.Sizes[of].Partner, l.solver.Unknowns[of].Fading = partner, partner > 0
		worst = difference{distance: max(worst.distance, d.distance), error: max(worst.error, d.error), level: max(worst.level, d.level)}
	}
	// What the finer solution cannot see either, and its own residual if the two are wrong alike.
	unseen := math.Hypot(t.relative(t.unseen+finer.Imbalance*finer.Imbalance), finer.left)
	estimate := math.Hypot(max(worst.error, t.relative(t.seen-t.rounding)), unseen)

	if a.Finer, a.settled = finer.Solution, true; finer.Softest != nil {
		a.settled, a.gain = !(finer.Softest.Gain > max(softGain, gainGrowth*a.gain)), finer.Softest.Gain
	}
	a.Estimate, a.Distance, a.level = math.Hypot(estimate, dataRounding*max(1, a.gain)), worst.distance, worst.level
	a.Remainder = math.Sqrt(max(0, estimate*estimate-worst.distance*worst.distance))
	if ratio := max(a.Estimate, a.level) / a.indicator; finite(ratio) {
		l.ratio = ratio
	}
	return nil
}

// leftShares returns ρ for each of an answer's cells, given the finer solution's totals and the parents of its cells.
func leftShares(a *Answer, finer *cells.Solution, t totals, parents []int, singular []bool) []float64 {
	share := func(after, before, most float64) float64 {
		if after == 0 {
			return 0
		}
		return min(math.Sqrt(after/before), most)
	}
	left, shares := make([]float64, len(a.Cells)), slices.Repeat([]float64{share(t.seen-t.rounding, a.seen, slowest)}, len(a.Cells))
	for i, parent := range parents {
		left[parent] += max(0, finer.Verdicts[i].Seen-finer.Verdicts[i].Rounding)
	}
	for i := range shares {
		if singular[i] {
			shares[i] = max(shares[i], share(left[i], a.Verdicts[i].Seen, slowestSingular))
		}
	}
	return shares
}

// A difference is a field's relative distance from the finer solution, the error that follows, and that of the field's level.
type difference struct{ distance, error, level float64 }

// sum returns a field's, and its [cells.Size.Partner].
func (l *Loop) sum(gap cells.Gap, shares []float64, of int, coupled float64) (d difference, partner float64) {
	var first, series cells.Norms
	for i, parent := range gap.Parents {
		first.Add(gap.Distances[i])
		series.Add(cells.Norms{Value: gap.Distances[i].Value / (1 - shares[parent]), Gradient: gap.Distances[i].Gradient / (1 - shares[parent])})
	}
	if l.vanishes(of, first, gap.Size, coupled) {
		partner = coupled
	}
	d.distance, d.error = l.solver.Error(of, first, gap.Size, partner), l.solver.Error(of, series, gap.Size, partner)
	if u := l.solver.Unknowns[of]; u.Order == form.Second && !u.NullSpace {
		d.level = cells.Relative(math.Sqrt(series.Value), max(math.Sqrt(gap.Size.Value), math.Sqrt(gap.Size.Gradient)*l.diagonal()), partner*l.diagonal())
	}
	return d, partner
}

func (l *Loop) diagonal() float64 { return floats.Distance(l.problem.Lo, l.problem.Hi, 2) }
