package march

import "time"

// A pace watches for steps that stay too short ever to get through, as those of a fast undamped ringing do.
// It compares the time that has been covered whenever the number of steps has doubled.
type pace struct {
	steps   int       // since the stretch began
	moment  float64   // at the last doubling
	clock   time.Time // likewise
	covered float64   // between the last two doublings
	// left is the number of steps that the stretch would still take, and duration their time, if the pace is steady.
	left     float64
	duration time.Duration
}

const (
	// leastWatched is the number of steps before which a transient may still be dying away unnoticed.
	leastWatched = 4096
	// While their number doubles, steady steps change by a factor between these. Steps that grow may soon be long, and
	// those that shrink fast are closing in on some event.
	steadyShrinking, steadyGrowth = 0.8, 1.05
	// Steps are too many if there are over manySteps, and they would take hopeless times the time that is left.
	// A run with fewer goes on to its limit, and is soon finished by resuming it.
	manySteps, hopeless = 1e6, 2
)

// add takes in a step to a moment of a stretch that ends at another, at some time on the clock.
func (p *pace) add(moment, end float64, clock time.Time) {
	p.steps++
	p.left, p.duration = 0, 0
	if p.steps&(p.steps-1) != 0 {
		return
	}
	covered := moment - p.moment
	growth := covered / (2 * p.covered)
	if p.steps >= leastWatched && steadyShrinking <= growth && growth <= steadyGrowth {
		const longest = 1e18 // nanoseconds that a Duration holds
		rounds := (end - moment) / covered
		p.left, p.duration = rounds*float64(p.steps/2), time.Duration(min(rounds*float64(clock.Sub(p.clock)), longest))
	}
	p.moment, p.clock, p.covered = moment, clock, covered
}

// tooSlow reports whether there is no hope to get through in some time.
func (p *pace) tooSlow(left time.Duration) bool {
	return p.left > manySteps && p.duration/hopeless > left
}
