package settings

import (
	"errors"
	"maps"
	"reflect"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// texts reads a line such as "width=8 tests=16x4".
func texts(line string) map[string]string {
	out := map[string]string{}
	for pair := range strings.FieldsSeq(line) {
		key, value, _ := strings.Cut(pair, "=")
		out[key] = value
	}
	return out
}

func read(t *testing.T, line string) (s Settings) {
	t.Helper()
	if err := s.SetAll(texts(line)); err != nil {
		t.Fatal(err)
	}
	return s
}

// has reports whether the settings agree with a line, in which an empty value stands for one that is not set.
func has(s Settings, line string) bool {
	for key, want := range texts(line) {
		if s.Texts()[key] != want {
			return false
		}
	}
	return true
}

func TestEveryFieldGoesThroughText(t *testing.T) {
	const all = "tol=1e-08 optimizer=ls-gn iterations=0 width=3 hidden-width=4 depth=2 test-space=sine tests=6x7 " +
		"points=8x9 cells=2 quadrature=gauss grading=none init=spread lr=0.1 ridge=0 mode=backward seed=0 threads=3 " +
		"max-time=1m30s"
	s := read(t, all)
	for field, value := range reflect.ValueOf(s).Fields() {
		if value.IsZero() {
			t.Errorf("no key sets %s", field.Name)
		}
	}
	if !maps.Equal(s.Texts(), texts(all)) {
		t.Errorf("got %v", s.Texts())
	}
}

func TestBadTextIsRefusedAndChangesNothing(t *testing.T) {
	for line, want := range map[string]string{
		"tol=1": "below 1", "tol=NaN": "above 0", "lr=Inf": "positive", "width=2.5": "whole number",
		"tests=1x2x3x4": "each axis", "grading=left": "xmin", "max-time=-1s": "positive", "widht=3": `"width"`,
	} {
		var s Settings
		key, value, _ := strings.Cut(line, "=")
		err := s.Set(key, value)
		if !errors.Is(err, errs.ErrBadInput) || !strings.Contains(err.Error(), want) || len(s.Texts()) > 0 {
			t.Errorf("%s gives %v and %v", line, err, s.Texts())
		}
	}
}

func TestGivenSettingsLieOverTheTable(t *testing.T) {
	p, err := problems.Load("smooth2d", nil)
	if err != nil {
		t.Fatal(err)
	}
	form, _, err := p.Internal().Checked()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct {
		table, given, want string
		warnings           int
	}{
		{"", "", "tol=1e-06 optimizer=ls max-time=1m0s", 0},
		{"width=8 seed=4", "tol=1e-3", "tol=0.001 width= seed=4", 0},
		{"tol=1e-3", "width=8", "tol= width=8 tests=4x4 iterations=1000 max-time=", 1},
		{"tests=4 points=40", "tests=8x2", "points=80x20", 0},
		{"tests=40 test-space=sine", "cells=3", "cells=3x3 tests=15x15 test-space=polynomial", 0},
	} {
		var table []problems.Setting
		for key, value := range texts(c.table) {
			table = append(table, problems.Setting{Key: key, Value: value})
		}
		got, warnings, err := Resolve(read(t, c.given), table, pde.New(form))
		if err != nil || !has(got, c.want) || len(warnings) != c.warnings {
			t.Errorf("%q over %q gives %v, %q, %v", c.given, c.table, got.Texts(), warnings, err)
		}
	}
}

func TestResumedRunsChangeOnlyTheirLimits(t *testing.T) {
	before := read(t, "width=8 iterations=10 seed=3 threads=7")
	for now, want := range map[string]string{
		"iterations=20 width=8": "width=8 iterations=20 seed=3 threads=",
		"tol=1e-3 threads=2":    "tol=0.001 width= iterations= seed=3 threads=2",
	} {
		if got, err := Resumed(before, read(t, now)); err != nil || !has(got, want) {
			t.Errorf("%s gives %v, %v", now, got.Texts(), err)
		}
	}
	if _, err := Resumed(before, read(t, "seed=4")); !errors.Is(err, errs.ErrBadInput) {
		t.Errorf("another seed gives %v", err)
	}
}
