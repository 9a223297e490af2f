// Package check tells whether a problem is well posed.
//
// [Structure] looks at a statement. All other checks look at its form, and use the statement only
// to word their messages, so that they refuse a problem however it was spelled. They evaluate
// the data at sample points, so passing is not a proof. Every error is a *statement.Error.
package check

import (
	"slices"

	"github.com/vpinn/vpinn/internal/field"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems/internal/lower"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

// A checker has a form, to which it adds its [form.Findings], and the statement that it was lowered from.
type checker struct {
	*form.Problem
	problem      *statement.Statement
	hasFunctions bool // some data are Go functions
}

func newChecker(f *form.Problem, p *statement.Statement) *checker {
	return &checker{f, p, slices.ContainsFunc(p.Data(), func(d field.Field) bool { return d.Node() == nil })}
}

// Form returns the form of a statement, with its Start, or the first reason found why it cannot be
// solved. The warnings are about a problem that can be solved, such as one whose exact solution is none.
// Whether an imbalance is a reason depends on the tolerance: see [form.Findings.CheckBalance].
func Form(p *statement.Statement) (_ *form.Problem, warnings []string, err error) {
	if err := Structure(p); err != nil {
		return nil, nil, err
	}
	f, err := lower.Form(p)
	if err != nil {
		return nil, nil, err
	}
	onBox, err := newChecker(f, p).checkWithoutBody()
	if err != nil {
		return nil, nil, err
	}
	start, err := firstBody(p, f)
	if err != nil {
		return nil, nil, err
	}
	s := newChecker(f.WithStart(start), p)
	checks := []func() error{s.checkPoints, s.checkPieces}
	if onBox == nil || onBox.undecided {
		checks = append(checks, s.checkParts)
	}
	if s.Transient != nil {
		checks = append(checks, s.checkCapacities, s.checkInflows)
	}
	if err := firstError(checks...); err != nil {
		return nil, nil, err
	}
	all := slices.Concat(s.exactWarnings(onBox), s.timeWarnings(), s.driftWarnings(), s.outputWarnings())
	for _, warning := range all {
		warnings = append(warnings, warning.Error())
	}
	return s.Problem, warnings, nil
}

// checkWithoutBody makes the checks that need no tiles.
// It returns the samples of a problem that is checked on grids, or nil.
func (s *checker) checkWithoutBody() (*box, error) {
	if !s.Scalar() {
		return nil, s.checkDiffusionGiven()
	}
	if err := s.checkBreaks(); err != nil || !s.Separable() {
		return nil, err
	}
	b := newBox(s)
	for f := range s.faces() {
		if s.OnSide(f.axis(), int(f%2)) == nil {
			return nil, nil // The body shows where the condition is missing.
		}
	}
	if err := firstError(b.checkValues, b.checkEnds, b.checkManufactured); err != nil {
		return nil, err
	}
	b.noteImbalance()
	return b, nil
}

// checkDiffusionGiven refuses five steady coefficients whose diffusion is the constant 0 along
// every axis. If some of them are Go functions, it must not be so along any.
func (s *checker) checkDiffusionGiven() error {
	if s.problem.NeedsFormulas() || !s.hasFunctions && slices.ContainsFunc(s.Terms, diffuses) {
		return nil
	}
	centre := s.Box.Lo
	for axis := range s.Dims {
		centre[axis] += s.Box.Length(axis) / 2
	}
	return s.notPositive(form.Term{To: form.Along(0)}, 0, centre[:s.Dims])
}

// exactWarnings says where the exact solution is none. onBox may be nil.
func (s *checker) exactWarnings(onBox *box) []*statement.Error {
	switch {
	case onBox != nil && s.Diffusive():
		return onBox.gridWarnings()
	case s.Scalar():
		return s.scalarWarnings()
	}
	return s.lawWarnings()
}

func firstError(checks ...func() error) error {
	for _, check := range checks {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}
