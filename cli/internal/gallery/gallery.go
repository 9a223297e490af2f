// Package gallery solves the problems of docs/gallery.md, and compares their outputs with independent values.
package gallery

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/examples"
	"github.com/vpinn/vpinn/internal/nullable"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A Row is one output of one problem. Nil stands for a figure that does not exist.
type Row struct {
	Problem string        `json:"problem"`
	Status  solver.Status `json:"status"`
	Tol     float64       `json:"tol"`
	Threads int           `json:"threads"`
	Seconds float64       `json:"seconds"`

	Output    string   `json:"output"`
	Value     *float64 `json:"value"`
	Reference float64  `json:"reference"`
	Source    string   `json:"source"`
	// Error is the distance from the reference and Estimate the solver's own guess of it, both over the reference.
	Error    *float64 `json:"error"`
	Estimate *float64 `json:"estimate"`
}

// Names lists the problems.
func Names() (names []string) {
	for _, e := range entries {
		names = append(names, e.name)
	}
	return names
}

// Solve solves the named problems, or all, each to the tolerance of its file, and calls progress at
// the start and after each.
// One that does not converge gets its rows, and an error once the others are done.
func Solve(
	ctx context.Context, names []string, threads int, progress func(done, total int),
) (rows []Row, unsolved error) {
	for _, name := range names {
		if !slices.Contains(Names(), name) {
			return nil, fmt.Errorf("%w: the gallery has no problem %q; choose from %s",
				solver.ErrBadInput, name, strings.Join(Names(), ", "))
		}
	}
	chosen := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool {
		return len(names) > 0 && !slices.Contains(names, e.name)
	})
	progress(0, len(chosen))
	for i, e := range chosen {
		p, err := e.problem()
		if err != nil {
			return rows, err
		}
		r, err := solver.Solve(ctx, p, solver.Options{Threads: threads})
		if err != nil {
			err = fmt.Errorf("%s: %w", e.name, err)
			if r == nil || !errors.Is(err, solver.ErrNotConverged) {
				return rows, err
			}
		}
		rows, unsolved = append(rows, e.compare(r)...), cmp.Or(unsolved, err)
		progress(i+1, len(chosen))
	}
	return rows, unsolved
}

func (e entry) problem() (*problems.Problem, error) {
	text, err := examples.Files.ReadFile(e.name + ".toml")
	if err != nil {
		return nil, err
	}
	return problems.Parse(e.name+".toml", text, nil)
}

func (e entry) compare(r *solver.Result) (rows []Row) {
	for _, want := range e.references {
		got, size := r.Output(want.output), math.Abs(want.value)
		rows = append(rows, Row{
			Problem: e.name, Status: r.Status, Tol: r.Options.Tol, Threads: r.Options.Threads,
			Seconds: r.Elapsed.Seconds(),
			Output:  want.output, Value: nullable.IfFinite(got.Value), Reference: want.value, Source: e.source,
			Error:    nullable.IfFinite(math.Abs(got.Value-want.value) / size),
			Estimate: nullable.IfFinite(got.Error / size),
		})
	}
	return rows
}
