package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"time"

	"github.com/vpinn/vpinn/cli/internal/sweep"
)

// A tally counts the points of a sweep.
type tally struct {
	Points     int     `json:"points"`
	Solved     int     `json:"solved"`
	Failed     int     `json:"failed"`
	Pending    int     `json:"pending"`
	Warned     int     `json:"warned"`
	New        int     `json:"new"` // in this process
	Seconds    float64 `json:"seconds"`
	Table      string  `json:"table"`
	ownFailed  int     // in this shard
	firstCause string
}

func tallyOf(all []sweep.Point, shard sweep.Shard) tally {
	t := tally{Points: len(all)}
	for number, p := range all {
		t.Warned += min(1, len(p.Warnings))
		switch {
		case p.Status == sweep.Pending:
			t.Pending++
		case p.Solved():
			t.Solved++
		case shard.Has(number):
			t.Failed, t.ownFailed, t.firstCause = t.Failed+1, t.ownFailed+1, cmp.Or(t.firstCause, p.Cause)
		default:
			t.Failed++
		}
	}
	return t
}

func (t tally) print(w io.Writer, name string, asJSON bool) error {
	if asJSON {
		return json.NewEncoder(w).Encode(t)
	}
	text := fmt.Sprintf("%s: %d of %s solved", name, t.Solved, plural(t.Points, "point"))
	for i, n := range []int{t.Failed, t.Pending, t.Warned} {
		if n > 0 {
			text += fmt.Sprintf(", %d %s", n, []string{"FAILED", "pending", "with warnings"}[i])
		}
	}
	took := duration(time.Duration(t.Seconds * float64(time.Second)))
	text += fmt.Sprintf("; this run did %d in %s\n  table  %s\n", t.New, took, t.Table)
	if t.Pending > 0 {
		text += "  the table is NOT finished until the pending points are solved\n"
	}
	_, err := io.WriteString(w, text)
	return err
}

// A sweepBar shows how far a shard has got.
type sweepBar struct {
	*display
	began, drawn               time.Time
	all, done, earlier, failed int
	crash                      string // the stack of the first point that has crashed
}

// newSweepBar shows that of all of a shard's points some were done earlier.
func newSweepBar(d *display, all, earlier int) *sweepBar {
	b := &sweepBar{display: d, began: time.Now(), all: all, done: earlier, earlier: earlier}
	b.show()
	return b
}

func (b *sweepBar) add(p sweep.Point) {
	b.done, b.crash = b.done+1, cmp.Or(b.crash, p.Stack)
	if !p.Solved() {
		b.failed++
	}
	wait := redrawInterval
	if b.columns == nil {
		wait = logInterval
	}
	if time.Since(b.drawn) >= wait || logParts*b.done/b.all > logParts*(b.done-1)/b.all {
		b.show()
	}
}

func (b *sweepBar) show() {
	text := fmt.Sprintf("%d/%d points", b.done, b.all)
	if b.failed > 0 {
		text += fmt.Sprintf("  %d failed", b.failed)
	}
	b.drawn = time.Now()
	if b.done > b.earlier && b.done < b.all {
		text += fmt.Sprintf("  %v left",
			(time.Since(b.began) / time.Duration(b.done-b.earlier) * time.Duration(b.all-b.done)).Round(time.Second))
	}
	switch {
	case b.quiet || b.all == b.earlier:
	case b.columns == nil:
		fmt.Fprintln(b.w, text)
	default:
		b.status(b.withBar(text, len("100000/100000 points  100 failed  10h00m00s left"),
			float64(b.done)/float64(b.all)))
	}
}
