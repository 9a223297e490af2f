package cli

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/vpinn/vpinn/solver"
)

// screen returns the lines that a terminal shows after text.
func screen(text string) (lines []string) {
	for line := range strings.SplitSeq(text, "\n") {
		shown := ""
		for part := range strings.SplitSeq(line, "\r") {
			shown = part + shown[min(len(part), len(shown)):]
		}
		lines = append(lines, strings.TrimRight(shown, " "))
	}
	return lines
}

func TestBar(t *testing.T) {
	var out strings.Builder
	d := newDisplay(&out, false, 0)
	columns := 60
	d.columns = func() int { return columns }
	shows := func(want ...string) {
		t.Helper()
		if got := screen(out.String()); !slices.Equal(got, want) {
			t.Errorf("the screen shows %q, want %q", got, want)
		}
	}

	// A resumed run, whose first hour must not count toward the rate.
	d.progress(solver.Progress{Iteration: 40, Iterations: 100, Loss: 1, Elapsed: time.Hour})
	d.progress(solver.Progress{Iteration: 50, Iterations: 100, Loss: 0.5, Elapsed: time.Hour + 20*time.Second})
	const bar = "[#########---------]  50/100  loss 5.00e-01  1m40s left"
	shows(bar)
	d.warn("odd")
	d.warn("odd")
	shows("vpinn: warning: odd", bar)
	d.status("")
	shows("vpinn: warning: odd", "")

	out.Reset()
	columns = 20
	d.progress(solver.Progress{Iteration: 100, Iterations: 100, Loss: 0.25, Elapsed: 2 * time.Hour})
	shows("100/100  loss 2.50e")
}

func TestLogOfRounds(t *testing.T) {
	var out strings.Builder
	d := newDisplay(&out, false, 0)
	for i, estimate := range []float64{1, 0.5, 1e-3, 5e-4, 4e-4, 3e-4} {
		d.progress(solver.Progress{
			Iteration: i + 1, EstimatedError: estimate, Elapsed: time.Duration(i) * logInterval / 3,
		})
	}
	var rounds []string
	for line := range strings.Lines(out.String()) {
		rounds = append(rounds, strings.Fields(line)[1])
	}
	if !slices.Equal(rounds, []string{"1", "3", "6"}) {
		t.Errorf("the log is\n%s", out.String())
	}
}

func TestSavingShowsItsProgress(t *testing.T) {
	var terminal, log strings.Builder
	var now time.Time
	d := newDisplay(&terminal, false, 0)
	d.columns = func() int { return 47 }
	d.saving(time.Now)("slides", 5, 10)
	if got, want := screen(terminal.String())[0], "[#####-----] saving slides: 5/10"; got != want {
		t.Errorf("the screen shows %q, want %q", got, want)
	}
	progress := newDisplay(&log, false, 0).saving(func() time.Time { return now })
	for done := 1; done <= 5; done++ {
		now = now.Add(time.Second)
		progress("slides", done, 5)
	}
	if want := "saving slides: 2/5\nsaving slides: 4/5\n"; log.String() != want {
		t.Errorf("the log has %q, want %q", &log, want)
	}
}
