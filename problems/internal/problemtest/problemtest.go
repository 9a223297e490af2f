// Package problemtest has what the tests of the packages of problems share.
package problemtest

import (
	"errors"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

// Lines of [boundary].
const (
	Fixed     = "all = { dirichlet = 0 }"
	Insulated = "all = { neumann = 0 }"
)

// File writes a problem on the unit box. Its [equation] starts on line 6 and,
// if that has one line, its [boundary] on line 8.
func File(axes int, equation, boundary string, exact ...string) string {
	domain := []string{"x = [0, 1]", "", ""}
	copy(domain[1:axes], []string{"y = [0, 1]", "z = [0, 1]"})
	text := "[domain]\n" + strings.Join(domain, "\n") + "\n[equation]\n" + equation + "\n[boundary]\n" + boundary + "\n"
	for _, u := range exact {
		text += "[exact]\nu = \"" + u + "\"\n"
	}
	return text
}

// Validate reads a problem file as p.toml, and validates it.
func Validate(text string) ([]string, error) {
	p, err := problems.Parse("p.toml", []byte(text), nil)
	if err != nil {
		return nil, err
	}
	return p.Validate()
}

// WantError fails unless err is a *problems.Error whose message has all the parts.
func WantError(t *testing.T, err error, parts ...string) {
	t.Helper()
	if bad := (*problems.Error)(nil); !errors.As(err, &bad) {
		t.Fatalf("got %v, want an *Error with %q", err, parts)
	}
	for _, part := range parts {
		if !strings.Contains(err.Error(), part) {
			t.Errorf("%q lacks %q", err, part)
		}
	}
}

// Parse reads a problem file as dir/heat.toml, or fails.
func Parse(t *testing.T, text string, set map[string]string) *problems.Problem {
	t.Helper()
	p, err := problems.Parse("dir/heat.toml", []byte(text), set)
	if err != nil {
		t.Fatal(err)
	}
	return p
}
