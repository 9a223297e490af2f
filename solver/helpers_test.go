package solver_test

import (
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func parse(t *testing.T, text string) *problems.Problem {
	t.Helper()
	p, err := problems.Parse("test.toml", []byte(text), nil)
	if err != nil {
		t.Fatalf("%v\n%s", err, text)
	}
	return p
}
