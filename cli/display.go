package cli

import (
	"fmt"
	"io"
	"math"
	"os"
	"strings"
	"sync"
	"time"

	"golang.org/x/term"

	"github.com/vpinn/vpinn/solver"
)

const (
	redrawInterval = 100 * time.Millisecond
	logInterval    = 30 * time.Second // the longest silence in a log
	logParts       = 4                // a fixed run, and a pass in time, log the end of each
	logGain        = 100              // a run to a tolerance logs each such fall of its estimate
	maxBarLength   = 30
)

// A display shows a run's progress and warnings: on a terminal as one line that
// is redrawn, and elsewhere as a few plain lines.
type display struct {
	w       io.Writer
	columns func() int // of the terminal; nil for a log
	quiet   bool
	maxTime time.Duration // 0 if unknown

	first, shown *solver.Progress // the first that this process saw, and the last that it showed
	line         string           // on the terminal now
	warned       map[string]bool
	hush         func() // ends the lines of [display.wait]
}

func newDisplay(w io.Writer, quiet bool, maxTime time.Duration) *display {
	return &display{w: w, columns: terminalColumns(w), quiet: quiet, maxTime: maxTime, warned: map[string]bool{},
		hush: func() {}}
}

// terminalColumns returns a function that gives the present width of w, or nil if w is not a terminal.
func terminalColumns(w io.Writer) func() int {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return nil
	}
	return func() int {
		if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 0 {
			return columns
		}
		return 80 // the usual width
	}
}

// status replaces the terminal's line with ASCII text, and erases it for "". It
// uses no escape codes, which not every console knows.
func (d *display) status(text string) {
	if d.columns == nil || d.quiet || text == d.line {
		return
	}
	room := d.columns() - 1 // A full line would wrap.
	text = text[:min(len(text), room)]
	// Erasing takes the whole line, where the terminal may have echoed a ^C.
	covered := min(len(d.line), room)
	if text == "" {
		covered = room
	}
	fmt.Fprintf(d.w, "\r%-*s\r", covered, text)
	d.line = text
}

// patience is how long a run may be silent before its first progress.
const patience = 2 * time.Second

// wait says that the run is alive, first after a delay and then at times, until the display is hushed.
// Large tables and many shapes can take that long to check. Nothing else may use the display before it is hushed.
func (d *display) wait(delay time.Duration) {
	d.status("starting")
	began, hushed, done := time.Now(), make(chan struct{}), make(chan struct{})
	d.hush = sync.OnceFunc(func() { close(hushed); <-done })
	go func() {
		defer close(done)
		for !d.quiet {
			select {
			case <-hushed:
				return
			case <-time.After(delay):
			}
			line := fmt.Sprint("checking the problem and setting it up  ", time.Since(began).Round(time.Second))
			d.status(line)
			if d.columns == nil {
				fmt.Fprintln(d.w, line)
				delay = logInterval
			}
		}
	}()
}

// warn prints a warning, once.
func (d *display) warn(warning string) {
	d.hush()
	if d.warned[warning] {
		return
	}
	d.warned[warning] = true
	line := d.line
	d.status("")
	fmt.Fprintln(d.w, "vpinn: warning:", warning)
	d.status(line)
}

func (d *display) progress(p solver.Progress) {
	d.hush()
	if d.quiet || !d.isDue(p) {
		return
	}
	if d.first == nil {
		d.first = &p
	}
	d.shown = &p
	switch {
	case d.columns == nil && inTime(p):
		fmt.Fprintln(d.w, describeStep(p))
	case inTime(p):
		d.status(d.withBar(describeStep(p), len("pass 1  t = -1.0000e-00  error 1.0e-00  10h00m00s"), p.Share))
	case d.columns == nil && p.Iterations > 0:
		fmt.Fprintln(d.w, "iteration", d.describeIteration(p))
	case d.columns == nil:
		fmt.Fprintln(d.w, describeRound(p))
	case p.Iterations > 0:
		d.status(d.withBar(d.describeIteration(p),
			2*len(fmt.Sprint(p.Iterations))+len("/  loss 1.00e-00  10h00m00s left"),
			float64(p.Iteration)/float64(p.Iterations)))
	default:
		d.status(describeRound(p))
	}
}

func (d *display) isDue(p solver.Progress) bool {
	switch {
	case d.shown == nil, p.Iteration == p.Iterations:
		return true
	case d.columns != nil:
		return p.Iterations == 0 && !inTime(p) || p.Elapsed-d.shown.Elapsed >= redrawInterval
	case p.Elapsed-d.shown.Elapsed >= logInterval:
		return true
	case inTime(p):
		return int(logParts*p.Share) != int(logParts*d.shown.Share)
	case p.Iterations > 0:
		return logParts*p.Iteration/p.Iterations > logParts*d.shown.Iteration/p.Iterations
	}
	return p.EstimatedError*logGain <= d.shown.EstimatedError
}

func inTime(p solver.Progress) bool { return p.Share > 0 }

func describeStep(p solver.Progress) string {
	return fmt.Sprintf("pass %d  t = %-9.5g  error %.1e  %s",
		p.Iteration, p.Time, p.EstimatedError, duration(p.Elapsed))
}

func describeRound(p solver.Progress) string {
	return fmt.Sprintf("round %d  estimated error %.1e  width %d  loss %.2e  %s",
		p.Iteration, p.EstimatedError, p.Width, p.Loss, duration(p.Elapsed))
}

func (d *display) describeIteration(p solver.Progress) string {
	text := fmt.Sprintf("%*d/%d  loss %.2e", len(fmt.Sprint(p.Iterations)), p.Iteration, p.Iterations, p.Loss)
	if p.Iteration == d.first.Iteration || p.Iteration == p.Iterations {
		return text
	}
	// The rate is this process's own: a resumed run may have begun on another machine.
	spent := (p.Elapsed - d.first.Elapsed).Seconds()
	left := spent / float64(p.Iteration-d.first.Iteration) * float64(p.Iterations-p.Iteration)
	if d.maxTime > 0 {
		left = min(left, max(0, d.maxTime.Seconds()-spent))
	}
	return fmt.Sprintf("%s  %s left", text, time.Duration(math.Ceil(min(left, 1e9)))*time.Second)
}

// withBar puts a bar before some figures, if there is room for one beside the longest that those can be.
func (d *display) withBar(figures string, longest int, share float64) string {
	length := min(maxBarLength, d.columns()-longest-len("[]  "))
	const shortest = 5 // A shorter bar shows nothing.
	if length < shortest {
		return figures
	}
	done := min(length, int(float64(length)*share))
	return fmt.Sprintf("[%s%s] %s", strings.Repeat("#", done), strings.Repeat("-", length-done), figures)
}

// saving returns what shows the progress of a report's stages. A log gets a line only after a wait that is felt.
func (d *display) saving(now func() time.Time) func(stage string, done, all int) {
	const felt = 2 * time.Second
	logged := now()
	return func(stage string, done, all int) {
		text := fmt.Sprintf("saving %s: %d/%d", stage, done, all)
		switch {
		case d.columns != nil:
			d.status(d.withBar(text, len("saving tables and pictures: 10/10"), float64(done)/float64(all)))
		case !d.quiet && now().Sub(logged) >= felt:
			fmt.Fprintln(d.w, text)
			logged = now()
		}
	}
}
