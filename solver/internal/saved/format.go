package saved

import (
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells/stored"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/outcome"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/slice"
)

type number = outcome.Number

// storedModel is format version 3, which has Network, Cells or Course. Version 2 is the same
// but never has Course, and version 1 has only Network. Every later release must read them all.
type storedModel struct {
	Name      string            `json:"name"`
	Problem   string            `json:"problem"`
	Set       map[string]string `json:"set"`
	Files     map[string]string `json:"files,omitempty"` // of the problem's tables
	Settings  map[string]string `json:"settings"`
	Network   *storedNetwork    `json:"network,omitempty"`
	Cells     *stored.Fields    `json:"cells,omitempty"`
	Course    *storedCourse     `json:"course,omitempty"`
	Optimizer storedState       `json:"optimizer"`

	Status          outcome.Status   `json:"status"`
	Cause           string           `json:"cause"`
	Warnings        []string         `json:"warnings"`
	Iterations      int              `json:"iterations"`
	Kernels         string           `json:"kernels"`
	Loss            number           `json:"loss"`
	EstimatedError  number           `json:"estimated_error"`
	RelativeError   number           `json:"relative_error"`
	RelativeL2Error number           `json:"relative_l2_error"`
	ExactOffset     number           `json:"exact_offset"`
	Elapsed         time.Duration    `json:"elapsed_ns"`
	PerIteration    time.Duration    `json:"per_iteration_ns"`
	History         []storedRecord   `json:"history"`
	Spectra         []storedSpectrum `json:"spectra"`
	Outputs         []storedReading  `json:"outputs,omitempty"`
	Fields          []storedField    `json:"fields,omitempty"`
	Fit             *storedFit       `json:"fit,omitempty"`
}

type storedRecord struct {
	Iteration      int           `json:"iteration"`
	Width          int           `json:"width"`
	Loss           number        `json:"loss"`
	ValidationLoss number        `json:"validation_loss"`
	RelativeError  number        `json:"relative_error"`
	EstimatedError number        `json:"estimated_error"`
	Elapsed        time.Duration `json:"elapsed_ns"`
}

type storedSpectrum struct {
	Squares []number `json:"squares"`
	Cutoff  int      `json:"cutoff"`
}

func convert[To, From ~float64](list []From) []To {
	out := make([]To, len(list))
	for i, v := range list {
		out[i] = To(v)
	}
	return out
}

// store returns a run as a file holds it.
func store(r *outcome.Outcome) (*storedModel, error) {
	m := r.Model
	if r.Problem == nil {
		m = nil
	}
	if err := m.Check(); err != nil {
		return nil, err
	}
	text, set, ok := r.Problem.Origin()
	if !ok {
		return nil, errs.BadInput("a problem that was built or changed in Go cannot be saved; " +
			"state it as text and read it with problems.Parse")
	}
	s := &storedModel{
		Name: r.Problem.Name, Problem: text, Set: set, Files: r.Problem.Internal().Files(),
		Settings:  r.Settings.Texts(),
		Optimizer: storedState{m.State.Mean, m.State.Square, m.State.Damping, m.Trained},
		Course:    storeCourse(r),

		Status: r.Status, Cause: r.Cause, Warnings: r.Warnings, Iterations: r.Iterations, Kernels: r.Kernels,
		Loss: number(r.Loss), EstimatedError: number(r.EstimatedError), RelativeError: number(r.RelativeError),
		RelativeL2Error: number(r.RelativeL2Error), ExactOffset: number(r.ExactOffset),
		Elapsed: r.Elapsed, PerIteration: r.PerIteration,
		History: slice.Map(r.History, storeRecord), Spectra: slice.Map(r.Spectra, storeSpectrum),
		Outputs: slice.Map(r.Outputs, storeReading), Fields: slice.Map(r.Fields, storeField), Fit: storeFit(r.Fit),
	}
	if n := m.Whole; n != nil {
		s.Network = &storedNetwork{
			n.Edges, n.Ramps, n.Problem.Offset, n.Shift, n.Scale, n.Weights.Sizes(), n.Weights.Values,
		}
	} else if m.Dense == nil {
		s.Cells = stored.Store(m.Fields)
	}
	return s, nil
}

func (s *storedModel) restore() (*outcome.Outcome, error) {
	p := new(problems.Problem)
	if err := p.Internal().Restore(s.Name, []byte(s.Problem), s.Set, s.Files); err != nil {
		return nil, err
	}
	p.Name = s.Name
	statement, err := p.Internal().Form()
	if err != nil {
		return nil, err
	}
	r := &outcome.Outcome{
		Problem: p, Status: s.Status, Cause: s.Cause, Warnings: s.Warnings,
		Iterations: s.Iterations, Kernels: s.Kernels,
		Loss: float64(s.Loss), EstimatedError: float64(s.EstimatedError), RelativeError: float64(s.RelativeError),
		RelativeL2Error: float64(s.RelativeL2Error), ExactOffset: float64(s.ExactOffset),
		Elapsed: s.Elapsed, PerIteration: s.PerIteration,
		History: slice.Map(s.History, storedRecord.restored), Spectra: slice.Map(s.Spectra, storedSpectrum.restored),
		Outputs: slice.Map(s.Outputs, storedReading.restored), Fields: slice.Map(s.Fields, storedField.restored),
	}
	if err := r.Settings.SetAll(s.Settings); err != nil {
		return nil, err
	}
	r.Fit, err = s.Fit.restored()
	if err != nil {
		return nil, err
	}
	if s.Course != nil || statement.Transient != nil {
		return r, s.restoreCourse(r, statement)
	}
	r.Model, err = s.restoreModel(pde.New(statement), r.Settings.Optimizer)
	return r, err
}

func storeRecord(h outcome.Record) storedRecord {
	return storedRecord{
		Iteration: h.Iteration, Width: h.Width, Loss: number(h.Loss), ValidationLoss: number(h.ValidationLoss),
		RelativeError: number(h.RelativeError), EstimatedError: number(h.EstimatedError), Elapsed: h.Elapsed,
	}
}

func (h storedRecord) restored() outcome.Record {
	return outcome.Record{
		Iteration: h.Iteration, Width: h.Width, Loss: float64(h.Loss), ValidationLoss: float64(h.ValidationLoss),
		RelativeError: float64(h.RelativeError), EstimatedError: float64(h.EstimatedError), Elapsed: h.Elapsed,
	}
}

func storeSpectrum(s outcome.Spectrum) storedSpectrum {
	return storedSpectrum{convert[number](s.Squares), s.Cutoff}
}

func (s storedSpectrum) restored() outcome.Spectrum {
	return outcome.Spectrum{Squares: convert[float64](s.Squares), Cutoff: s.Cutoff}
}
