package event

import (
	"math"
	"testing"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/formula"
)

func TestOnlyAPulseIsFound(t *testing.T) {
	gaussian := func(input int) *formula.Node { // of width 1e-6 at 0.637
		s := formula.New(formula.OpMul, formula.Const(1e6), formula.New(formula.OpSub, formula.Input(input), formula.Const(0.637)))
		return formula.New(formula.OpExp, formula.New(formula.OpNeg, formula.New(formula.OpPow, s, formula.Const(2))))
	}
	at := func(v float64) Sample { return Sample{Time: v, Fields: []formula.Interval{{Lo: v, Hi: v}}} }
	for name, c := range map[string]struct {
		datum *formula.Node
		to    float64
		found bool
	}{
		"in time":      {gaussian(form.Time), 1, true},
		"in a field":   {gaussian(form.Jet(0, form.Value)), 1, true},
		"still ahead":  {gaussian(form.Time), 0.6, false},
		"a steep rise": {formula.New(formula.OpExp, formula.New(formula.OpMul, formula.Const(50), formula.Input(form.Time))), 1, false},
	} {
		moment, found := New([]*formula.Node{c.datum}, field.Box{}, 0, 1).Pulse(at(0), at(c.to))
		if found != c.found || found && !(math.Abs(moment-0.637) <= 2e-6) {
			t.Errorf("%s: found is %v, at %v", name, found, moment)
		}
	}
}
