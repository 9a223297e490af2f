package settings

import (
	"cmp"
	"maps"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/errs"
)

// changeable are the settings that a resumed run may change.
var changeable = []string{"iterations", "tol", "threads", "max-time"}

// Resumed returns the settings with which a run goes on, given those that it had and those that are asked for now.
// The threads are never taken over, since they belong to the machine.
func Resumed(before, now Settings) (Settings, error) {
	was, asked := before.Texts(), now.WithoutReport().Texts()
	for _, key := range slices.Sorted(maps.Keys(asked)) {
		if !slices.Contains(changeable, key) && asked[key] != was[key] {
			return Settings{},
				errs.BadInput("%s cannot change when a run is resumed: it was %s; start a new run instead",
					key, cmp.Or(was[key], "not set"))
		}
	}
	if err := new(Settings).SetAll(asked); err != nil {
		return Settings{}, err
	}
	maps.Copy(was, asked)
	var merged Settings
	adaptive := now.Tol != 0 || before.Tol > 0
	err := merged.setAll(was, func(s setting) bool { return s.key == "threads" || adaptive && s.fixes })
	merged.Threads, merged.Iterations = now.Threads, cmp.Or(now.Iterations, merged.Iterations)
	return merged, err
}
