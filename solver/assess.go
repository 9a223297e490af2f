package solver

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/adapt"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/march"
	"github.com/vpinn/vpinn/solver/internal/measure"
	"github.com/vpinn/vpinn/solver/internal/whole"
)

// A comparison is a field against its exact solution: the norms of their difference and of the latter, and what was added to that.
type comparison struct {
	difference, reference measure.Sizes
	offset                float64
}

// comparer returns a function that compares a field, as it then is. size is about ‖∇u*‖.
func (r *run) comparer(of int, rule *measure.Rule, size float64, u measure.Function) func() comparison {
	unknown := r.pde.Stated.Unknowns[of]
	rule = rule.Following(r.closing, unknown.Exact, size)
	pair := measure.NewPair(r.team, u, measure.Field(unknown.Exact, r.pde.Edges))
	return func() (c comparison) {
		c.difference, c.reference = rule.Compare(r.closing, pair, [2]float64{})
		if r.floats(of) && r.closing.Err() == nil { // both get zero mean
			c.offset = -c.reference.Mean
			c.difference, c.reference = rule.Compare(r.closing, pair, [2]float64{c.offset - c.difference.Mean, c.offset})
		}
		r.offsets[of] = c.offset
		return c
	}
}

// truth returns a function that gives the true errors of the one field as it then is, and what
// was added to the exact solution. They are NaN if there is none, or no time.
func (r *run) truth(rule *measure.Rule, size float64, u measure.Function) func() (h1, l2, offset float64) {
	if !r.pde.Stated.Unknowns[0].Exact.Given() {
		return func() (h1, l2, offset float64) { return math.NaN(), math.NaN(), 0 }
	}
	compare := r.comparer(0, rule, size, u)
	return func() (h1, l2, offset float64) {
		c := compare()
		return ratio(c.difference.Gradient, r.pde.Size(c.reference.Value, c.reference.Gradient)), ratio(c.difference.Value, c.reference.Value), c.offset
	}
}

// truthOnCells is truth for the worst of some fields that have an exact one.
func (r *run) truthOnCells(loop *adapt.Loop, fields []*cells.Function, sizes []cells.Size) (h1, l2, offset float64) {
	h1, l2 = math.Inf(-1), math.Inf(-1)
	for of, u := range r.pde.Stated.Unknowns {
		if !u.Exact.Given() {
			continue
		}
		size := sizes[of]
		c := r.comparer(of, measure.NewRule(r.team, fields[of].Mesh, loop.Equation().Norm, nil), size.Unit, fields[of].Evaluator)()
		size.Partner = 0
		if loop.Equation().Share(of, c.reference.Norms(), size.Coupled) <= cells.ZeroShare {
			size.Partner = size.Coupled
		}
		h1 = max(h1, loop.Equation().Error(of, c.difference.Norms(), c.reference.Norms(), size.Partner))
		if u.Order != form.None {
			size.Partner *= r.pde.Length()
		}
		l2 = max(l2, cells.Relative(c.difference.Value, c.reference.Value, size.Partner))
	}
	if h1 < 0 {
		return math.NaN(), math.NaN(), 0
	}
	return h1, l2, r.offsets[0]
}

func ratio(part, total float64) float64 {
	if part == 0 {
		return 0
	}
	return part / total
}

const (
	// pilotTol is the tolerance of the solve on cells that tells a fixed run the size of its solution.
	pilotTol = 3e-2
	// referenceShare is the tolerance of the solve against which its error is measured, as a share of
	// that error. The reference is that solve's finer solution, which is some times better again.
	referenceShare = 0.3
	// leastReference is the tolerance below which a reference gains nothing but rounding.
	leastReference = 1e-12
	// The operations that the two may take: about a second, and ten.
	pilotFLOPs, referenceFLOPs = 2e9, 4e10
)

// rule returns points for the errors of the trained networks: on the reference's
// cells, and density times as many along each axis as there are test functions.
func (f *fixedRun) rule(density int) *measure.Rule {
	least, most := [...]int{1: 128, 2: 16, 3: 6}[f.pde.Dims], [...]int{1: 1 << 12, 2: 1 << 7, 3: 1 << 4}[f.pde.Dims]
	points := make([]int, f.pde.Dims)
	for axis, n := range f.Options.Tests {
		if f.Options.Cells != nil {
			n = n * f.Options.Cells[axis] / 2
		}
		points[axis] = density * min(max(n, least), most)
	}
	return measure.NewRule(f.team, f.reference()[0].Mesh, f.loop.Equation().Norm, points)
}

// estimate sets the estimated error of the network: its distance to a more accurate solve on cells.
func (f *fixedRun) estimate(m *model) adapt.Stop {
	stop := f.piloted
	for tol := pilotTol; f.loop.Best != nil && !hopeless(stop); {
		distance, rule := 0.0, f.rule(3)
		for of, better := range f.reference() {
			difference, reference := rule.Compare(f.closing, measure.NewPair(f.team, func() evaluator { return m.evaluator(of) }, better.Evaluator), [2]float64{})
			distance = max(distance, f.loop.Equation().Error(of, difference.Norms(), reference.Norms(), f.loop.Best.Sizes[of].Partner))
		}
		if math.IsNaN(distance) {
			break
		}
		best, remainder := f.loop.Best, f.loop.Best.Remainder
		if best.Finer == nil {
			remainder = best.Estimate
		}
		f.EstimatedError, f.doubt = math.Hypot(distance, remainder), remainder/distance
		f.unsure = remainder > distance && remainder > leastReference
		if stop != adapt.Converged || best.Estimate <= max(2*referenceShare*distance, leastReference) {
			break
		}
		tol = max(min(tol/2, referenceShare*distance), leastReference)
		stop = f.loop.Run(f.closing, adapt.Goal{Tol: tol, FLOPs: referenceFLOPs})
	}
	if hopeless(stop) || !finite(f.EstimatedError) {
		f.EstimatedError = math.NaN()
	}
	return stop
}

// assess ends a fixed run: it estimates the error, and says what limits it.
func (f *fixedRun) assess(status Status, m *model) *Result {
	last := f.validate()
	stop := f.estimate(m)
	f.loop.Forget()
	if m.whole != nil {
		f.RelativeError, f.RelativeL2Error, f.ExactOffset = f.truth(f.rule(3), f.size(), m.whole.Evaluator)()
		f.Spectra = f.spectra(m.whole)
	} else {
		f.RelativeError, f.RelativeL2Error, f.ExactOffset = f.truthOnCells(f.loop, m.fields, f.loop.Best.Sizes)
	}
	if !math.IsNaN(f.EstimatedError) {
		f.readNetwork(m)
	}
	if f.ctx.Err() != nil {
		f.Spectra, f.Outputs, f.Fields = nil, nil, nil
		return f.snapshot(Interrupted, m)
	}
	last.RelativeError, last.EstimatedError = f.RelativeError, f.EstimatedError
	f.record(last)

	seen := 1.0 // the share of the residual that the loss sees
	if f.Spectra != nil {
		seen = last.ValidationLoss / floats.Sum(f.Spectra[0].Squares)
	}
	if m.whole != nil && f.pde.Poisson() && f.loop.Best != nil { // where the whole residual is the error
		seen = last.ValidationLoss / math.Pow(f.EstimatedError*f.size(), 2)
	}
	switch {
	case hopeless(stop):
		status, f.Cause = NotConverged, f.cause(stop, nil)
	case math.IsNaN(f.EstimatedError):
		f.warn("the error is unknown, since no solve on cells could see all of the problem within the time and the memory; use --tol to learn why")
	case f.unsure:
		f.warn("the error estimate is rough, since no solve on cells was clearly more accurate within the time and the memory")
	case f.EstimatedError < 1e-11:
	case seen < 0.5:
		f.warn(fmt.Sprintf("the error lies mostly beyond the test space: the loss sees only %.2g%% of the residual; "+
			"raise --tests, or let --tol choose the test space", 100*seen))
	case f.EstimatedError > 0.1:
		f.warn(fmt.Sprintf("the solution is poor: its error is about %.0f%%; train longer or a wider network, or use --tol", 100*f.EstimatedError))
	}
	return f.snapshot(status, m)
}

// spectra returns the residual against the test functions and those that would come next, if there is time and room.
func (f *fixedRun) spectra(n *whole.Network) (spectra []Spectrum) {
	config := f.whole.Wider()
	if bytes, _, _ := config.Size(f.pde, f.Options.Threads); bytes > host.Memory()/4 {
		return nil
	}
	wider, err := host.Abandonable(f.closing, func() (*whole.Discretisation, error) { return whole.New(f.pde, config) })
	if err != nil {
		return nil
	}
	for axis, squares := range wider.Spectra(f.closing, f.team, n) {
		spectra = append(spectra, Spectrum{Squares: squares, Cutoff: min(f.whole.Cutoffs()[axis], len(squares))})
	}
	if f.closing.Err() != nil {
		return nil
	}
	return spectra
}

// truthInTime returns the true error of the worst field that has an exact solution, as the tolerance means it, at some moments. It is NaN if none has.
func (t *timeRun) truthInTime(a *march.Answer) float64 {
	const work = 3e4
	s, worst := t.pde.Stated, math.NaN()
	norm, moments := cells.Norm{Solid: s.SolidField()}, t.moments(a.Film, work)
	for of, u := range s.Unknowns {
		if !u.Exact.Given() || len(moments) < 2 {
			continue
		}
		var most, departure float64
		var means, squares, volumes []float64
		for _, moment := range moments {
			f := a.Film.At(moment, of, 0)
			rule, pair := measure.NewRule(t.team, f.Mesh, norm, nil), measure.NewPair(t.team, f.Evaluator, measure.Field(form.FieldAt(u.Exact, moment), t.pde.Edges))
			_, reference := rule.Compare(t.closing, pair, [2]float64{})
			mean := reference.Mean
			difference, reference := rule.Compare(t.closing, pair, [2]float64{-mean, -mean})
			if u.NullSpace {
				difference, _ = rule.Compare(t.closing, pair, [2]float64{0, -mean})
				mean, t.offsets[of] = 0, -mean
			}
			means, squares, volumes = append(means, mean), append(squares, reference.Value*reference.Value), append(volumes, reference.Volume)
			if march.Promised(s.Transient, moment) {
				most = max(most, difference.Value)
			}
		}
		mean := integrate.Trapezoidal(moments, means) / (moments[len(moments)-1] - moments[0])
		for i, square := range squares {
			departure = max(departure, math.Sqrt(square+volumes[i]*(means[i]-mean)*(means[i]-mean)))
		}
		if relative := cells.Relative(most, departure, a.Partners[of]); !(relative <= worst) {
			worst = relative
		}
	}
	return worst
}
