package cli

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"strings"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/solver"
)

// A benchOutput is where the rows of vpinn bench and vpinn paper go.
type benchOutput struct {
	dir         string
	json, quiet bool
}

func (o *benchOutput) addFlags(f *flagSet, outUsage string) {
	f.BoolVar(&o.json, "json", false, "print one JSON object in place of the table")
	f.BoolVar(&o.quiet, "quiet", false, "show no progress")
	f.StringVar(&o.dir, "out", "", outUsage)
}

// refuseBelowOne checks whole numbers and times, for which package bench would take zero as "not given".
func refuseBelowOne(f *flagSet, names ...string) error {
	for _, name := range names {
		if !f.Changed(name) {
			continue
		}
		if text := f.Lookup(name).Value.String(); text == "0" || text == "0s" || strings.HasPrefix(text, "-") {
			return usageErrorf("--%s must be positive, not %s", name, text)
		}
	}
	return nil
}

// prepareBenchFolder makes dir, if one is named, and finds out before the work whether it can be written.
func prepareBenchFolder(dir string) error {
	if dir == "" {
		return nil
	}
	if info, err := os.Stat(dir); err == nil && !info.IsDir() {
		return usageErrorf("%s is a file, where --out needs a folder", dir)
	}
	err := os.MkdirAll(dir, 0o777)
	if err == nil {
		var probe *os.File
		probe, err = os.CreateTemp(dir, ".probe")
		if err == nil {
			err = errors.Join(probe.Close(), os.Remove(probe.Name()))
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write in %s: %w", dir, err)
	}
	return nil
}

// deliverRows saves and prints the rows that were finished when the work ended
// with outcome. Each is done even if the other fails.
func deliverRows[Row any](
	o benchOutput, name string, rows []Row, outcome error, table func([]Row) string, write func(string, []Row) error,
	stdout io.Writer,
) error {
	var saving, printing error
	if o.dir != "" {
		saving = write(o.dir, rows)
	}
	if !o.json {
		_, printing = io.WriteString(stdout, table(rows))
		return cmp.Or(saving, printing)
	}
	status := solver.Completed
	switch {
	case errors.Is(outcome, context.Canceled):
		status = solver.Interrupted
	case errors.Is(outcome, solver.ErrDiverged):
		status = solver.Diverged
	case errors.Is(outcome, solver.ErrNotConverged):
		status = solver.NotConverged
	case outcome != nil:
		status = "failed"
	}
	printing = json.NewEncoder(stdout).Encode(struct {
		Benchmark string        `json:"benchmark"`
		Status    solver.Status `json:"status"`
		Kernels   string        `json:"kernels"`
		Platform  string        `json:"platform"`
		Rows      []Row         `json:"rows"`
	}{name, status, kernel.Active().Name(), runtime.GOOS + "/" + runtime.GOARCH, rows})
	return cmp.Or(saving, printing)
}
