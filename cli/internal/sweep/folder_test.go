package sweep

import (
	"fmt"
	"runtime/debug"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// folderOf begins a sweep of a fin, over some conductivities.
func folderOf(t *testing.T, o solver.Options, values ...float64) *Folder {
	t.Helper()
	p, err := problems.Load("../../../examples/fin.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	f, err := Open(t.TempDir(), &Plan{Problem: p, Axes: []Axis{{"k", values}}, Options: o}, false)
	if err != nil {
		t.Fatal(err)
	}
	return f
}

// finish solves what is missing, and returns its numbers.
func finish(t *testing.T, f *Folder, force bool) []int {
	t.Helper()
	missing, _ := f.Missing(Whole, force)
	if err := f.Run(t.Context(), missing, func(Point) {}); err != nil {
		t.Fatal(err)
	}
	return missing
}

// One shard ends while another is writing a table that lacks its points.
func TestLastTableIsWhole(t *testing.T) {
	f := folderOf(t, solver.Options{}, 1, 2)
	var last []Point
	_, err := f.Gather(func(points []Point) error {
		last = slices.Clone(points)
		finish(t, f, false)
		return nil
	})
	if err != nil || !last[0].Solved() || !last[1].Solved() {
		t.Errorf("%v; the last table has %v", err, last)
	}
}

func TestAPanicLosesNoOtherPoint(t *testing.T) {
	calls := 0
	f := folderOf(t, solver.Options{Threads: 1, Progress: func(solver.Progress) {
		calls++
		if calls == 1 {
			panic("broken")
		}
	}}, 100, 200)
	finish(t, f, false)
	if p := f.Load(0); p.Status != Crashed || !strings.HasSuffix(p.Cause, "broken") || !f.Load(1).Solved() {
		t.Errorf("the points are %v and %v", p, f.Load(1))
	}
	if again := finish(t, f, false); !slices.Equal(again, []int{0}) || !f.Load(0).Solved() {
		t.Errorf("%v were tried again, and the first is %v", again, f.Load(0))
	}
}

// The solver's own words must be recognised, from a run to a tolerance and from a fixed one.
func TestAPointThatRanOutOfMemoryIsTriedAgain(t *testing.T) {
	for _, o := range []solver.Options{{Threads: 1}, {Threads: 1, Iterations: new(1), Width: 8}} {
		f := folderOf(t, o, 100)
		enough := debug.SetMemoryLimit(1000)
		did := fmt.Sprint(finish(t, f, false), finish(t, f, false), finish(t, f, true))
		debug.SetMemoryLimit(enough)
		if p := f.Load(0); did != "[0] [] [0]" || p.Solved() {
			t.Errorf("at first, again and by force it did %s, and left %v", did, p)
		}
		if did := fmt.Sprint(finish(t, f, false), finish(t, f, true)); did != "[0] []" || !f.Load(0).Solved() {
			t.Errorf("with more memory it did %s, and left %v", did, f.Load(0))
		}
	}
}

func TestShardsOfSlurmTasks(t *testing.T) {
	task := func(id, lo, hi, count, step int) Task { return Task{1, id, lo, hi, count, step} }
	for _, c := range []struct {
		jobs []Task // a task of each, in the order of their submission
		want Shard  // of the last
	}{
		{[]Task{task(2, 0, 3, 4, 1)}, Shard{2, 4}},
		{[]Task{task(1, 1, 10, 10, 1)}, Shard{0, 10}},
		{[]Task{task(9, 1, 9, 3, 4)}, Shard{2, 3}},
		{[]Task{task(1, 1, 1, 1, 1)}, Whole},
		{[]Task{task(3, 1, 7, 3, 1)}, Shard{3, 8}},
		{[]Task{task(3, 3, 3, 1, 1)}, Shard{3, 4}},
		{[]Task{task(0, 0, 9, 10, 1), task(3, 1, 7, 3, 1)}, Shard{3, 10}},
		{[]Task{task(1, 1, 10, 10, 1), task(3, 3, 3, 1, 1)}, Shard{2, 10}},
		{[]Task{task(1, 1, 10, 10, 1), task(5, 4, 5, 2, 1), task(6, 2, 6, 3, 2)}, Shard{5, 10}},
		{[]Task{task(0, 0, 3, 4, 1), task(1, 0, 7, 8, 1)}, Shard{1, 8}},
	} {
		f := folderOf(t, solver.Options{}, 1)
		var got Shard
		for _, job := range c.jobs {
			m, err := f.Join(job)
			if err != nil {
				t.Fatal(err)
			}
			got = m.Shard
		}
		if got != c.want {
			t.Errorf("%v gives %v, want %v", c.jobs, got, c.want)
		}
	}
}
