package remesh

import (
	"testing"

	"github.com/vpinn/vpinn/internal/field"
)

func TestBanDoublesWhileAMergerKeepsFailing(t *testing.T) {
	a, box := Adaptor{bans: map[field.Box]ban{}}, field.Box{}
	for _, c := range []struct{ step, until int }{{0, 4}, {4, 12}, {13, 29}, {100, 104}} {
		a.ban(box, c.step)
		if got := a.bans[box].until; got != c.until {
			t.Errorf("a failure at step %d bans the merger up to %d, want %d", c.step, got, c.until)
		}
	}
}
