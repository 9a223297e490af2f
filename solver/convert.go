package solver

import (
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/run"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

// The public types are declared in this package, so that their documentation is in one place and nothing internal
// becomes a promise. This file copies them to and from their twins in the packages settings and outcome.

func (o Options) settings() settings.Settings {
	return settings.Settings{
		Tol: o.Tol, Optimizer: settings.Optimizer(o.Optimizer), Iterations: o.Iterations, Width: o.Width,
		HiddenWidth: o.HiddenWidth, Depth: o.Depth, TestSpace: settings.TestSpace(o.TestSpace), Tests: o.Tests,
		Points: o.Points, Quadrature: settings.Quadrature(o.Quadrature), Grading: o.Grading,
		Init: settings.Init(o.Init), LR: o.LR, Ridge: o.Ridge, Cells: o.Cells, Mode: settings.Mode(o.Mode),
		Seed: o.Seed, Threads: o.Threads, MaxTime: o.MaxTime,
	}
}

func optionsOf(s settings.Settings) Options {
	return Options{
		Tol: s.Tol, Optimizer: Optimizer(s.Optimizer), Iterations: s.Iterations, Width: s.Width,
		HiddenWidth: s.HiddenWidth, Depth: s.Depth, TestSpace: TestSpace(s.TestSpace), Tests: s.Tests,
		Points: s.Points, Quadrature: Quadrature(s.Quadrature), Grading: s.Grading, Init: Init(s.Init), LR: s.LR,
		Ridge: s.Ridge, Cells: s.Cells, Mode: Mode(s.Mode), Seed: s.Seed, Threads: s.Threads, MaxTime: s.MaxTime,
	}
}

func (o Options) callbacks() run.Callbacks {
	c := run.Callbacks{Warn: o.Warn}
	if o.Progress != nil {
		c.Progress = func(p run.Progress) { o.Progress(Progress(p)) }
	}
	if o.Checkpoint != nil {
		c.Checkpoint = func(now *outcome.Outcome) error { return o.Checkpoint(resultOf(now)) }
	}
	return c
}

// outcome returns nil for nil, and so does resultOf.
func (r *Result) outcome() *outcome.Outcome {
	if r == nil {
		return nil
	}
	return &outcome.Outcome{
		Status: outcome.Status(r.Status), Cause: r.Cause, Warnings: r.Warnings, Problem: r.Problem,
		Iterations: r.Iterations, Kernels: r.Kernels, Loss: r.Loss, EstimatedError: r.EstimatedError,
		RelativeError: r.RelativeError, RelativeL2Error: r.RelativeL2Error, ExactOffset: r.ExactOffset,
		Elapsed: r.Elapsed, PerIteration: r.PerIteration, Outputs: slice.Map(r.Outputs, Reading.inner),
		Fields: slice.Map(r.Fields, Field.inner), Course: (*outcome.Course)(r.Course), Fit: r.Fit.inner(),
		History:  slice.Map(r.History, func(h Record) outcome.Record { return outcome.Record(h) }),
		Spectra:  slice.Map(r.Spectra, func(s Spectrum) outcome.Spectrum { return outcome.Spectrum(s) }),
		Settings: r.Options.settings(), Model: r.model,
	}
}

func resultOf(o *outcome.Outcome) *Result {
	if o == nil {
		return nil
	}
	return &Result{
		Status: Status(o.Status), Cause: o.Cause, Warnings: o.Warnings, Problem: o.Problem,
		Iterations: o.Iterations, Kernels: o.Kernels, Loss: o.Loss, EstimatedError: o.EstimatedError,
		RelativeError: o.RelativeError, RelativeL2Error: o.RelativeL2Error, ExactOffset: o.ExactOffset,
		Elapsed: o.Elapsed, PerIteration: o.PerIteration, Outputs: slice.Map(o.Outputs, readingOf),
		Fields: slice.Map(o.Fields, fieldOf), Course: (*Course)(o.Course), Fit: fittedOf(o.Fit),
		History: slice.Map(o.History, func(h outcome.Record) Record { return Record(h) }),
		Spectra: slice.Map(o.Spectra, func(s outcome.Spectrum) Spectrum { return Spectrum(s) }),
		Options: optionsOf(o.Settings), model: o.Model,
	}
}

func (r Reading) inner() outcome.Reading  { return outcome.Reading(r) }
func readingOf(r outcome.Reading) Reading { return Reading(r) }

func (m Measurement) inner() outcome.Measurement      { return outcome.Measurement(m) }
func measurementOf(m outcome.Measurement) Measurement { return Measurement(m) }

func (f Field) inner() outcome.Field {
	return outcome.Field{
		Name: f.Name, Minimum: f.Minimum.inner(), Maximum: f.Maximum.inner(), Mean: f.Mean.inner(),
		Flows: slice.Map(f.Flows, Reading.inner), Inflow: f.Inflow, Source: f.Source, ExactOffset: f.ExactOffset,
	}
}

func fieldOf(f outcome.Field) Field {
	return Field{
		Name: f.Name, Minimum: Reading(f.Minimum), Maximum: Reading(f.Maximum), Mean: Reading(f.Mean),
		Flows: slice.Map(f.Flows, readingOf), Inflow: f.Inflow, Source: f.Source, ExactOffset: f.ExactOffset,
	}
}

func (f *Fitted) inner() *outcome.Fitted {
	if f == nil {
		return nil
	}
	return &outcome.Fitted{
		Parameters: slice.Map(f.Parameters, Reading.inner), Data: slice.Map(f.Data, Measurement.inner),
		Correlations: f.Correlations, Model: f.Model, Misfit: f.Misfit, ChiSquare: f.ChiSquare, Steps: f.Steps,
		Solves: f.Solves,
	}
}

func fittedOf(f *outcome.Fitted) *Fitted {
	if f == nil {
		return nil
	}
	return &Fitted{
		Parameters: slice.Map(f.Parameters, readingOf), Data: slice.Map(f.Data, measurementOf),
		Correlations: f.Correlations, Model: f.Model, Misfit: f.Misfit, ChiSquare: f.ChiSquare, Steps: f.Steps,
		Solves: f.Solves,
	}
}
