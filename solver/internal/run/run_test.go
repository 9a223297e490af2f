package run

import (
	"errors"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/settings"
)

// The tests of package solver check the answers of all three kinds of run. These check what the kinds share.

const rod = "[boundary]\nall = { dirichlet = 0 }\n[equation]\nsource = 'x^-0.2'\n[domain]\nx = [0, 1]\n"

var kinds = map[string]struct {
	text string
	settings.Settings
}{
	"to a tolerance": {rod, settings.Settings{Tol: 1e-4}},
	"fixed":          {rod, settings.Settings{Width: 4, Iterations: new(5)}},
	"in time":        {rod + "t = [0, 1]\n[initial]\nu = 0", settings.Settings{Tol: 1e-2}},
}

func TestFailedCheckpointEndsARunThatCanGoOn(t *testing.T) {
	full := errors.New("the disk is full")
	for name, c := range kinds {
		p, err := problems.Parse("rod", []byte(c.text), nil)
		if err != nil {
			t.Fatal(err)
		}
		var checkpoint *outcome.Outcome
		_, err = Solve(t.Context(), p, c.Settings, Callbacks{Checkpoint: func(now *outcome.Outcome) error {
			checkpoint = now
			return full
		}})
		if !errors.Is(err, full) || checkpoint.Status != outcome.Interrupted {
			t.Fatalf("%s: got %v", name, err)
		}
		reports := 0
		r, err := Resume(t.Context(), checkpoint, settings.Settings{}, Callbacks{Progress: func(Progress) { reports++ }})
		if err != nil || reports == 0 || len(r.Fields) != 1 {
			t.Fatalf("%s: resumed, it gives %v after %d reports", name, err, reports)
		}
		if again, err := Resume(t.Context(), r, settings.Settings{}, Callbacks{}); again != r || err != nil {
			t.Errorf("%s: a finished run was run again; %v", name, err)
		}
	}
}
