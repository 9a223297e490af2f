package adapt

// near is the share of the worst cell's squared error from which a cell is marked, by the number of
// axes. It is about what refining leaves of that. Where a round is dear, it aims less far.
var near = [...]float64{1: 1e-3, 2: 0.02, 3: 0.08}

const (
	// nearLoss is the same share of the loss. A cell with a large loss spoils the others, whatever its own error.
	nearLoss = 0.3
	// hopeless is the share of the squared error below which refining the rest is not worth a round.
	hopeless = 0.1
)

// mark returns what to do with the cells that hold most of the error, or why nothing will help.
func (l *Loop) mark(tol float64) (changes map[int]change, stop Stop) {
	a := l.current
	verdicts := a.Verdicts
	// A resonance may hide behind cells too coarse for its eigenfunction: where the answer
	// looks good enough, and where a residual will not fall. Then every other round
	// refines for it, and every round while that raises the gain.
	if a.meets(tol) || a.Softest != nil && !a.InDoubt() && l.stalled >= roundingPatience && (l.stalled%2 == 0 || a.softening) {
		verdicts = a.Softest.Verdicts
	}
	var total, curable, rough, worst, worstLoss float64
	changes = map[int]change{}
	for i := range verdicts {
		v := &verdicts[i]
		if total += v.Blame(); v.Blame() <= v.Rounding {
			continue
		}
		if c := l.refiner.choose(a.Cells[i], v); c.changes(a.Cells[i]) {
			changes[i], curable, worst, worstLoss = c, curable+v.Blame(), max(worst, v.Blame()), max(worstLoss, v.LackLoss)
		} else {
			rough += v.Blame()
		}
	}
	if (len(changes) == 0 || curable < hopeless*total) && a.Reached == 1 {
		if rough > total/2 {
			return nil, TooRough
		}
		return nil, Rounding
	}
	for i := range changes {
		if v := &verdicts[i]; v.Blame() < near[a.Dims]*worst && v.LackLoss < nearLoss*worstLoss {
			delete(changes, i)
		}
	}
	return changes, going
}
