package sweep

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func TestAxes(t *testing.T) {
	for text, want := range map[string]string{
		"k=1, 2,pi/pi":  "[1 2 1]",
		"k=0.1:0.5:5":   "[0.1 0.2 0.3 0.4 0.5]",
		"k=-0.3:0.1:5":  "[-0.3 -0.2 -0.1 0 0.1]",
		"k=100:1:3:log": "[100 10 1]",
		"k":             "use NAME=",
		"k=1,,2":        "not a finite number",
		"k=1/0":         "not a finite number",
		"k=0:1":         "FROM:TO:COUNT",
		"k=0:1:0.1":     "counts the values",
		"k=0:1:5:log":   "positive", "k=0:1:1e12": "beyond the limit",
	} {
		a, err := ParseAxis(text)
		if fmt.Sprint(a.Values) != want && (err == nil || !strings.Contains(err.Error(), want)) {
			t.Errorf("%s gives %v, %v; want %s", text, a.Values, err, want)
		}
	}
}

func TestShardOfASlurmTask(t *testing.T) {
	for task, want := range map[[5]string]Shard{ // its ID, MIN, MAX, COUNT and STEP
		{}: {0, 1}, {"2", "0", "3", "4", "1"}: {2, 4}, {"1", "1", "10", "10", "1"}: {0, 10},
		{"9", "1", "9", "3", "4"}: {2, 3}, {"7", "3", "7", "2", "1"}: {},
	} {
		got, err := SlurmShard(func(name string) string {
			return task[slices.Index([]string{"ID", "MIN", "MAX", "COUNT", "STEP"},
				strings.TrimPrefix(name, "SLURM_ARRAY_TASK_"))]
		})
		if got != want || (err != nil) != (want.Count == 0) {
			t.Errorf("%v gives %v, %v", task, got, err)
		}
	}
}

// One shard ends while another is writing a table that lacks its points.
func TestLastTableIsWhole(t *testing.T) {
	p, err := problems.Load("../../../examples/fin.toml", nil)
	if err != nil {
		t.Fatal(err)
	}
	f, err := Open(t.TempDir(), &Plan{Problem: p, Axes: []Axis{{"k", []float64{1, 2}}}}, false)
	if err != nil {
		t.Fatal(err)
	}
	var last []Point
	_, err = f.Gather(func(points []Point) error {
		last = slices.Clone(points)
		missing, _ := f.Missing(Shard{0, 1})
		return f.Run(t.Context(), missing, func(Point) {})
	})
	if err != nil || !last[0].Solved() || !last[1].Solved() {
		t.Errorf("%v; the last table has %v", err, last)
	}
}
