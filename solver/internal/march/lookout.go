package march

import (
	"math"
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
	"github.com/vpinn/vpinn/solver/internal/cells"
)

// A lookout keeps steps from jumping over a pulse: in time, or in a field whose range moves past it.
//
// It encloses every operation of the data over the box, at both ends of a step and over all of it.
// Where the last reaches far beyond the first two, it bisects until a moment shows that or the enclosure shrinks.
type lookout struct {
	box       field.Box
	enclosers []*formula.Encloser
	balances  []bool    // for each of those: it is a sum with fields in it, which the steps make vanish at their ends
	floors    []float64 // for each operation, the size below which it cannot matter
}

// A sight is a moment, with the range of each field.
type sight struct {
	time   float64
	fields []formula.Interval
}

const (
	// standingOut is the share of an operation's size at the ends by which it must reach beyond them.
	standingOut = 0.5
	// negligible is the share of its size over the whole interval below which it is not followed.
	negligible = 1e-12
	// mostBisections limits the search in one step.
	mostBisections = 400
)

func newLookout(e *cells.Equation) *lookout {
	l := &lookout{box: e.Box}
	for _, n := range e.Transient.Formulas {
		if form.Timed(n) || e.Nonlinear && len(cells.RoughInputs(n)) > 0 {
			l.enclosers = append(l.enclosers, formula.NewEncloser(n))
			l.balances = append(l.balances, (n.Op == formula.OpAdd || n.Op == formula.OpSub) && slices.Max(n.Reads()) >= form.Solution)
		}
	}
	for _, part := range l.enclose(sight{time: e.Transient.From}, sight{time: e.Transient.To}) {
		if l.floors = append(l.floors, 0); finite(part.Largest()) {
			l.floors[len(l.floors)-1] = negligible * part.Largest()
		}
	}
	return l
}

// enclose returns the intervals of all operations between two sights.
func (l *lookout) enclose(a, b sight) (parts []formula.Interval) {
	inputs := slices.Repeat([]formula.Interval{{Lo: math.Inf(-1), Hi: math.Inf(1)}}, form.Jet(len(a.fields), form.Value))
	for axis := range 3 {
		inputs[form.Normal+axis] = formula.Interval{Lo: -1, Hi: 1}
	}
	inputs[form.Time] = formula.Interval{Lo: a.time, Hi: b.time}
	for of, in := range a.fields {
		inputs[form.Jet(of, form.Value)] = in.Holding(b.fields[of].Lo).Holding(b.fields[of].Hi)
	}
	for i, e := range l.enclosers {
		e.Inputs = inputs
		e.Enclose(l.box.Lo, l.box.Hi, math.Inf(1))
		if parts = append(parts, e.Parts()...); l.balances[i] {
			parts = parts[:len(parts)-1]
		}
	}
	return parts
}

func halfway(a, b sight) sight {
	middle := sight{time: a.time + (b.time-a.time)/2}
	for of, in := range a.fields {
		middle.fields = append(middle.fields, formula.Interval{Lo: (in.Lo + b.fields[of].Lo) / 2, Hi: (in.Hi + b.fields[of].Hi) / 2})
	}
	return middle
}

// hidden returns a moment near the peak of a pulse that the ends of a step do not show, if there is one.
func (l *lookout) hidden(start, end sight) (moment float64, found bool) {
	if l.enclosers == nil {
		return 0, false
	}
	seen, budget := l.enclose(start, start), mostBisections
	see := func(parts []formula.Interval) {
		for i, part := range parts {
			seen[i] = seen[i].Holding(part.Lo).Holding(part.Hi)
		}
	}
	beyond := func(parts []formula.Interval) bool {
		for i, part := range parts {
			if max(part.Hi-seen[i].Hi, seen[i].Lo-part.Lo) > standingOut*seen[i].Largest()+l.floors[i] {
				return true
			}
		}
		return false
	}
	see(l.enclose(end, end))
	for queue := [][2]sight{{start, end}}; len(queue) > 0 && budget > 0; queue = queue[1:] {
		a, b := queue[0][0], queue[0][1]
		if middle := halfway(a, b); a.time < middle.time && middle.time < b.time && beyond(l.enclose(a, b)) {
			if parts := l.enclose(middle, middle); beyond(parts) {
				moment, found = middle.time, true
				see(parts)
			}
			queue, budget = append(queue, [2]sight{a, middle}, [2]sight{middle, b}), budget-1
		}
	}
	return moment, found
}
