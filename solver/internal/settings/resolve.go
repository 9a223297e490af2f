package settings

import (
	"cmp"
	"fmt"
	"math"
	"runtime"
	"slices"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/pde"
)

// DefaultTol is the tolerance of a run that has neither one nor a setting that fixes it.
const DefaultTol = 1e-6

// FixedBy returns the first setting that a tolerance would choose, or "". A
// tolerance tolerates a limit on its rounds, and LSGN, which old files name.
func (o Settings) FixedBy(tolerant bool) string {
	for _, s := range o.table() {
		tolerated := s.key == "iterations" || s.key == "optimizer" && o.Optimizer == LSGN
		if s.fixes && s.format() != "" && s.format() != string(LS) && (!tolerant || !tolerated) {
			return s.key
		}
	}
	return ""
}

// WithoutReport returns the options without what a run to a tolerance has filled in to report its sizes.
func (o Settings) WithoutReport() Settings {
	if o.Tol > 0 && (o.Optimizer == LS || o.Optimizer == LSGN) && o.TestSpace == Polynomial && o.Quadrature == Gauss &&
		o.Init == Spread && o.Depth == 1 {
		return Settings{
			Tol: o.Tol, Iterations: o.Iterations, Mode: o.Mode, Seed: o.Seed, Threads: o.Threads, MaxTime: o.MaxTime,
		}
	}
	return o
}

// Resolve lays the options over a problem's [solver] table, and fills in the defaults.
func Resolve(given Settings, table []problems.Setting, p *pde.Problem) (o Settings, warnings []string, err error) {
	given = given.WithoutReport()
	var filed Settings
	for _, s := range table {
		if err := filed.Set(s.Key, s.Value); err != nil {
			return o, nil, fmt.Errorf("%s: solver.%s: %w", cmp.Or(s.Where, "problem"), s.Key, err)
		}
	}
	fixing := given.FixedBy(false)
	if p.Form.Transient != nil {
		if given.FixedBy(true) != "" {
			return o, nil, errs.BadInput("a problem in time is solved to a tolerance, "+
				"which chooses the networks itself; leave out %s", given.FixedBy(true))
		}
		if key := filed.FixedBy(filed.Tol > 0); key != "" && given.Tol == 0 {
			warnings = append(warnings, fmt.Sprintf("a problem in time is solved to a tolerance, "+
				"so the problem's %s and the like are not used", key))
		}
		if fixing != "" || filed.FixedBy(filed.Tol > 0) != "" {
			given.Tol = cmp.Or(given.Tol, filed.Tol, DefaultTol)
		}
	}
	if given.Tol == 0 && fixing != "" && filed.Tol > 0 {
		warnings = append(warnings,
			fmt.Sprintf("setting %s makes this a fixed run, so the problem's tol = %g is not used", fixing, filed.Tol))
		filed.Tol = 0
	}
	if err := o.setAll(filed.Texts(), func(s setting) bool {
		return given.Tol != 0 && s.fixes ||
			given.Cells != nil && filed.Cells == nil && slices.Contains(wholeBoxKeys, s.key)
	}); err != nil {
		return o, nil, err
	}
	if err := o.setAll(given.Texts(), nil); err != nil {
		return o, nil, err
	}
	if key := o.FixedBy(true); o.Tol > 0 && key != "" {
		return o, nil, errs.BadInput("tol chooses the optimizer, the network, "+
			"the test space and the quadrature itself; leave out either tol or %s", key)
	}
	for key, list := range map[string]*[]int{"tests": &o.Tests, "points": &o.Points, "cells": &o.Cells} {
		if len(*list) > 1 && len(*list) != p.Dims {
			return o, nil, errs.BadInput("%s: %s does not suit a %dD problem; use one number, or one for each axis",
				key, times(*list), p.Dims)
		}
		*list = perAxis(*list, p.Dims)
	}
	if o.Cells == nil && given.Tests != nil && given.Points == nil && filed.Tests != nil && o.Points != nil {
		for i, tests := range perAxis(filed.Tests, p.Dims) {
			o.Points[i] = max(2, int(min(1e15, math.Ceil(float64(o.Points[i])*float64(o.Tests[i])/float64(tests)))))
		}
	}
	for _, side := range o.Grading {
		if slices.Index(SideNames, side) >= 2*p.Dims {
			return o, nil, errs.BadInput("grading: a %dD problem has no side %s; use %v", p.Dims, side,
				SideNames[:2*p.Dims])
		}
	}
	if o.Tol == 0 && o.FixedBy(false) == "" {
		o.Tol = DefaultTol
	}
	if o.Tol == 0 && o.Optimizer == LS && o.Iterations != nil && *o.Iterations > 0 {
		return o, nil, errs.BadInput("the optimizer ls trains nothing, so it takes no iterations; use ls-adam, " +
			"or give a tol")
	}
	if o.Tol == 0 && o.Cells == nil && !p.Form.FitsOneNetwork() {
		o.Cells = perAxis([]int{defaultCells}, p.Dims)
	}
	if o.Cells != nil {
		if err := o.fillForCells(p.Dims); err != nil {
			return o, nil, err
		}
	}
	o.fillDefaults(p)
	if o.Mode == Ultraweak && o.Tol == 0 && o.Cells == nil {
		if err := p.CheckUltraweak(); err != nil {
			return o, nil, errs.Input(err)
		}
	}
	return o, warnings, nil
}

// perAxis repeats a single number for each axis. A longer list is cut or padded with its last number.
func perAxis(list []int, dims int) []int {
	if len(list) == 0 {
		return nil
	}
	return append(slices.Clone(list), slices.Repeat(list[len(list)-1:], dims)...)[:dims]
}

func (o *Settings) fillDefaults(p *pde.Problem) {
	o.Mode, o.Seed = cmp.Or(o.Mode, Forward), cmp.Or(o.Seed, new(uint64(1)))
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	if o.Tol > 0 {
		o.Optimizer, o.TestSpace, o.Quadrature, o.Init, o.Depth = LS, Polynomial, Gauss, Spread, 1
		if p.Form.Transient != nil {
			o.MaxTime = cmp.Or(o.MaxTime, 5*time.Minute)
		}
		o.MaxTime = cmp.Or(o.MaxTime, time.Minute)
		return
	}
	o.Optimizer, o.Init = cmp.Or(o.Optimizer, LSAdam), cmp.Or(o.Init, Glorot)
	o.LR, o.Ridge = cmp.Or(o.LR, 1e-3), cmp.Or(o.Ridge, new(1e-8))
	o.Width, o.Depth = cmp.Or(o.Width, [...]int{32, 32, 64}[p.Dims-1]), cmp.Or(o.Depth, 3)
	o.HiddenWidth = cmp.Or(o.HiddenWidth, o.Width)
	if o.Optimizer == LS {
		o.Iterations = new(0)
	}
	if o.Optimizer == LSGN {
		o.Iterations, o.Quadrature = cmp.Or(o.Iterations, new(100)), cmp.Or(o.Quadrature, Gauss)
	}
	for axis, sides := range p.Sides {
		if !sides[0].Dirichlet || !sides[1].Dirichlet || len(p.Edges[axis]) > 2 {
			o.TestSpace = cmp.Or(o.TestSpace, Polynomial)
		}
	}
	if o.TestSpace == Polynomial {
		o.Quadrature = cmp.Or(o.Quadrature, Gauss)
	}
	o.Iterations = cmp.Or(o.Iterations, new(1000))
	o.TestSpace, o.Quadrature = cmp.Or(o.TestSpace, Sine), cmp.Or(o.Quadrature, Random)
	for axis := len(o.Tests); axis < p.Dims; axis++ {
		each := math.Ceil(math.Pow(2*float64(o.Width), 1/float64(p.Dims)) - 1e-9)
		if o.TestSpace == Polynomial { // a polynomial needs more degrees than a sine to see one wave
			each += 4 * float64(len(p.Edges[axis])-1)
		}
		o.Tests = append(o.Tests, int(each))
	}
	for axis := len(o.Points); axis < p.Dims; axis++ {
		ratio := map[Quadrature][3]int{Random: {32, 16, 8}, Gauss: {8, 4, 3}}[o.Quadrature][p.Dims-1]
		o.Points = append(o.Points, max(ratio*o.Tests[axis], 16))
	}
}

// SizeWarnings reports sizes with which training can fit the loss and miss the solution.
func (o *Settings) SizeWarnings(tests int) (warnings []string) {
	if tests < o.Width {
		warnings = append(warnings, fmt.Sprintf("there are fewer test functions (%d) than spanning functions (%d), "+
			"so the loss can vanish while the error does not; raise --tests", tests, o.Width))
	}
	least := map[Quadrature]int{Random: 4, Gauss: 2}[o.Quadrature]
	for axis, points := range o.Points {
		if points < least*o.Tests[axis] {
			return append(warnings, fmt.Sprintf("%s quadrature points are too few for %s test functions; "+
				"raise --points to at least %d times --tests", times(o.Points), times(o.Tests), least))
		}
	}
	return warnings
}

const (
	// defaultCells, along each axis, is the coarsest grid that has more than one cell.
	defaultCells = 2
	// mostCells, in all, catches a mistyped grid early. Each cell has a network of its own to train.
	mostCells = 10_000
)

// wholeBoxKeys are the settings of a problem's table that are meant for one network on the box, and that
// Settings.Cells sets aside.
var wholeBoxKeys = []string{"test-space", "tests", "points", "quadrature", "grading"}

// fillForCells fills in the defaults that differ from those on the whole box, and refuses what cells do not have.
func (o *Settings) fillForCells(dims int) error {
	const spareNodes = 4 // beyond the test functions, since a neuron is not a polynomial of their degree
	count := 1.0
	for _, n := range o.Cells {
		count *= float64(n)
	}
	o.TestSpace, o.Quadrature, o.Init = cmp.Or(o.TestSpace, Polynomial), cmp.Or(o.Quadrature, Gauss),
		cmp.Or(o.Init, Spread)
	if o.Tests == nil {
		o.Tests = perAxis([]int{[...]int{1: 19, 2: 15, 3: 9}[dims]}, dims)
	}
	for axis := len(o.Points); axis < dims; axis++ {
		o.Points = append(o.Points, min(o.Tests[axis]+spareNodes, cells.MostPoints))
	}
	switch {
	case count > mostCells:
		return errs.BadInput("cells: %s makes more than %d, the limit of a fixed run; use fewer, "+
			"or let --tol choose them", times(o.Cells), mostCells)
	case o.TestSpace != Polynomial || o.Quadrature != Gauss || len(o.Grading) > 0:
		return errs.BadInput("a fixed run on cells has polynomials as test functions, Gauss points and no grading; " +
			"leave out test-space, quadrature and grading")
	case slices.Min(o.Tests) < cells.LeastTests || slices.Max(o.Tests) > cells.MostTests:
		return errs.BadInput("tests: a cell has from %d to %d along each axis; for more, use more cells",
			cells.LeastTests, cells.MostTests)
	case slices.Min(o.Points) < slices.Max(o.Tests) || slices.Max(o.Points) > cells.MostPoints:
		return errs.BadInput("points: a cell has as many along each axis as it has test functions, or up to %d",
			cells.MostPoints)
	}
	o.Width, o.Depth = cmp.Or(o.Width, [...]int{1: 8, 2: 16, 3: 32}[dims]), cmp.Or(o.Depth, 2)
	return nil
}
