// Package bench measures what the method costs, and repeats the experiments of
// Uriarte, Bastidas, Pardo, Taylor and Rojas, "Optimizing Variational
// Physics-Informed Neural Networks Using Least Squares" (arXiv:2407.20417).
//
// Everything is measured on the code that the solver runs, and FLOPs are
// counted by the ops as they execute. Times and memory mean something only if
// nothing else runs meanwhile, in the process or on the machine.
//
// A function that fails or is cancelled returns the rows that it has finished
// with its error. Bad options give [solver.ErrBadInput]. In a row, nil stands
// for a figure that does not exist.
package bench

import (
	"cmp"
	"fmt"
	"runtime"
	"slices"
	"time"

	"github.com/vpinn/vpinn/solver"
)

// Options size a benchmark. The zero value takes about a minute.
type Options struct {
	// Full asks for the large sizes, which for [AD] and [Step] are the paper's.
	Full bool
	// Inputs lists the values of d for [AD], and Outputs those of N for [AD] and [Step].
	Inputs, Outputs []int
	// HiddenWidth is that of the five hidden layers in [AD] and [Step].
	HiddenWidth int
	// Threads is by default 1 for [AD], and GOMAXPROCS for the others.
	Threads int
	// Time is about how long each measurement is repeated for.
	Time time.Duration
	// Progress, if not nil, is called at the start and after each piece of work.
	Progress func(done, total int)
}

// The paper's network for costs has this many hidden layers of this width, and then N outputs.
const (
	hiddenLayers = 5
	paperWidth   = 1024
)

// largest bounds every size, far above what memory allows, so that products do not overflow.
const largest = 1 << 20

func badInput(format string, args ...any) error {
	return fmt.Errorf("%w: %s", solver.ErrBadInput, fmt.Sprintf(format, args...))
}

// resolve checks o and fills what it leaves open from defaults. Sizes come back sorted.
func (o Options) resolve(defaults Options) (Options, error) {
	for _, n := range slices.Concat(o.Inputs, o.Outputs, []int{cmp.Or(o.HiddenWidth, 1), cmp.Or(o.Threads, 1)}) {
		if n < 1 || n > largest {
			return o, badInput("sizes and threads must be between 1 and %d, not %d", largest, n)
		}
	}
	if o.Time < 0 {
		return o, badInput("the time of a measurement must be positive, not %v", o.Time)
	}
	sizes := func(given, otherwise []int) []int {
		if len(given) == 0 {
			return otherwise
		}
		return slices.Compact(slices.Sorted(slices.Values(given)))
	}
	o.Inputs, o.Outputs = sizes(o.Inputs, defaults.Inputs), sizes(o.Outputs, defaults.Outputs)
	o.HiddenWidth, o.Time = cmp.Or(o.HiddenWidth, defaults.HiddenWidth), cmp.Or(o.Time, defaults.Time)
	o.Threads = cmp.Or(o.Threads, defaults.Threads, runtime.GOMAXPROCS(0))
	return o, nil
}

// counter reports that none of total pieces is done, and returns a function to call after each.
func (o Options) counter(total int) func() {
	if o.Progress == nil {
		return func() {}
	}
	done := 0
	o.Progress(done, total)
	return func() {
		done++
		o.Progress(done, total)
	}
}

// doubling returns from, 2·from, … up to to.
func doubling(from, to int) (sizes []int) {
	for n := from; n <= to; n *= 2 {
		sizes = append(sizes, n)
	}
	return sizes
}
