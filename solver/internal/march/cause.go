package march

import (
	"fmt"
	"slices"
	"time"

	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
)

// A Stop is why a march or an integration ended. It names a cause only if that was tested, and else what was seen.
type Stop int

// The reasons to stop.
const (
	Converged   Stop = iota
	Cancelled        // the context ended, or Goal.Step said so
	OutOfPasses      // see [Goal]
	OutOfMemory
	OutOfRange   // the numbers are beyond float64
	TooManySteps // at a steady rate, the steps would take far longer than the time that is left
	Unbalanced   // both solutions agree that a field with a null space has no solution
	Unresolved   // the error sits where the cells cannot be refined
	Stalled      // no step is short enough
	Unbounded    // a field grows ever faster; see [escape]
	Rounding     // the local errors are those of rounding, and add up to the global one
	Amplified    // the local errors are those of rounding, and have grown step by step to a far larger global one
	NoProgress   // tighter steps and cells do not bring the solutions together, for none of these reasons
	apart        // the solutions of one integration have drifted apart
	foreseen     // a first integration would end too far off, and begins again; see [forecast]
	chattering   // the fields keep meeting a pole, and it begins again; see [mostRestrained]
)

func (s Stop) Error() string { return fmt.Sprint("the march has stopped for reason ", int(s)) }

// A Rejection is why a step was tried again.
type Rejection int

// The reasons to reject a step.
const (
	TooWrong Rejection = iota
	TooFast            // small changes would grow too much
	OverPulse
	NoSolution // Newton's method does not converge
	NotFinite
	OverPole
)

// Findings are what the last integration that ended has shown.
type Findings struct {
	Reached       float64 // its last moment
	Length        float64 // of its last step
	Rejected      Rejection
	Worst         mesh.Cell // at the last refinement
	InData        bool      // that cell's error is mostly the oscillation of the data
	Amplification float64   // the global error over the sum of the local ones
	Local         float64   // the local error
	// These are what the rest of the stretch would take.
	Steps    float64
	Duration time.Duration
}

const (
	// atRounding is the factor over their least within which local errors are taken to be rounding.
	atRounding = 10
	// A global error has been amplified if it is leastAmplification times the sum of the local ones, and has doubled in
	// leastDoublings steps. One that appears in a step or two is rather something that the local errors did not show.
	leastAmplification, leastDoublings = 100, 5
)

// explain returns the cause for which an integration has failed, and what it has shown.
func explain(n *integration, stop Stop) (Stop, Findings) {
	h, worst := &n.history, n.global.worst(n.scales)
	f := Findings{
		Reached: n.coarse.Now.Time, Length: n.coarse.steps.Wanted(), Rejected: n.coarse.rejected,
		Worst: n.coarse.mesh.Worst, InData: n.coarse.mesh.InData, Local: n.scales.Local,
		Amplification: h.amplification(worst, n.global.Fields[worst]), Steps: n.pace.left, Duration: n.pace.duration,
	}
	blowsUp := slices.ContainsFunc(h.fields, func(own fieldHistory) bool { return own.blowsUp(f.Reached) })
	rounded := n.scales.Local == leastLocal || h.fields[worst].local <= atRounding*h.fields[worst].rounding
	switch {
	case blowsUp && slices.Contains([]Stop{apart, Stalled, Unresolved, OutOfRange}, stop):
		return Unbounded, f
	case stop != apart && stop != Converged:
		return stop, f
	case rounded && f.Amplification < leastAmplification:
		return Rounding, f
	case rounded && h.doublings >= leastDoublings:
		return Amplified, f
	}
	return NoProgress, f
}
