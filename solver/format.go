package solver

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"
	"time"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver/internal/cells"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
	"github.com/vpinn/vpinn/solver/internal/whole/assemble"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

// savedModel is format version 3, which has Network, Cells or Course. Version 2 is the same
// but never has Course, and version 1 has only Network. Every later release must read them all.
type savedModel struct {
	Name      string            `json:"name"`
	Problem   string            `json:"problem"`
	Set       map[string]string `json:"set"`
	Files     map[string]string `json:"files,omitempty"` // of the problem's tables
	Settings  map[string]string `json:"settings"`
	Network   *savedNetwork     `json:"network,omitempty"`
	Cells     *cells.Stored     `json:"cells,omitempty"`
	Course    *savedCourse      `json:"course,omitempty"`
	Optimizer savedState        `json:"optimizer"`

	Status          Status          `json:"status"`
	Cause           string          `json:"cause"`
	Warnings        []string        `json:"warnings"`
	Iterations      int             `json:"iterations"`
	Kernels         string          `json:"kernels"`
	Loss            number          `json:"loss"`
	EstimatedError  number          `json:"estimated_error"`
	RelativeError   number          `json:"relative_error"`
	RelativeL2Error number          `json:"relative_l2_error"`
	ExactOffset     number          `json:"exact_offset"`
	Elapsed         time.Duration   `json:"elapsed_ns"`
	PerIteration    time.Duration   `json:"per_iteration_ns"`
	History         []savedRecord   `json:"history"`
	Spectra         []savedSpectrum `json:"spectra"`
	Outputs         []savedReading  `json:"outputs,omitempty"`
	Fields          []savedField    `json:"fields,omitempty"`
	Fit             *savedFit       `json:"fit,omitempty"`
}

// savedNetwork is a [trial.Function], and the lifting where that is a constant.
type savedNetwork struct {
	Edges   [][]float64  `json:"edges"`
	Ramps   [][2]float64 `json:"ramps"`
	Offset  float64      `json:"offset"`
	Shift   float64      `json:"shift"`
	Scale   float64      `json:"scale"`
	Layers  []int        `json:"layers"`
	Weights packable     `json:"weights"`
}

// savedState is a [train.State].
type savedState struct {
	Mean    packable `json:"mean,omitempty"`
	Square  packable `json:"square,omitempty"`
	Damping float64  `json:"damping,omitempty"`
	Weights packable `json:"weights,omitempty"` // of a fixed run on cells
}

// packable is a list of numbers. From version 2 on, a long one is written as base64 of little-endian float64.
type packable []float64

// mostUnpacked is the longest list that is written in decimals. That takes some 50 ms, and a run that is stopped has a second.
const mostUnpacked = 100_000

func (p packable) MarshalJSON() ([]byte, error) {
	if len(p) <= mostUnpacked {
		return json.Marshal([]float64(p))
	}
	raw, err := binary.Append(nil, binary.LittleEndian, []float64(p))
	return append(base64.StdEncoding.AppendEncode([]byte(`"`), raw), '"'), err
}

func (p *packable) UnmarshalJSON(data []byte) error {
	if data[0] != '"' {
		return json.Unmarshal(data, (*[]float64)(p))
	}
	var raw []byte
	if err := json.Unmarshal(data, &raw); err != nil {
		return err
	}
	*p = make(packable, len(raw)/8)
	_, err := binary.Decode(raw, binary.LittleEndian, []float64(*p))
	return err
}

type savedRecord struct {
	Iteration      int           `json:"iteration"`
	Width          int           `json:"width"`
	Loss           number        `json:"loss"`
	ValidationLoss number        `json:"validation_loss"`
	RelativeError  number        `json:"relative_error"`
	EstimatedError number        `json:"estimated_error"`
	Elapsed        time.Duration `json:"elapsed_ns"`
}

type savedSpectrum struct {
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

func (r *Result) toSaved() (*savedModel, error) {
	if r.model == nil || r.Problem == nil {
		return nil, badInput("the result holds no network: it must come from Solve or Load")
	}
	text, set, ok := r.Problem.Origin()
	if !ok {
		return nil, badInput("a problem that was built or changed in Go cannot be saved; state it as text and read it with problems.Parse")
	}
	s := &savedModel{
		Name: r.Problem.Name, Problem: text, Set: set, Files: r.Problem.Internal().Files(), Settings: r.Options.Texts(), Optimizer: savedState{r.model.state.Mean, r.model.state.Square, r.model.state.Damping, r.model.trained},
		Status: r.Status, Cause: r.Cause, Warnings: r.Warnings, Iterations: r.Iterations, Kernels: r.Kernels,
		Loss: number(r.Loss), EstimatedError: number(r.EstimatedError), RelativeError: number(r.RelativeError),
		RelativeL2Error: number(r.RelativeL2Error), ExactOffset: number(r.ExactOffset), Elapsed: r.Elapsed, PerIteration: r.PerIteration,
		Outputs: mapped(r.Outputs, Reading.saved), Fields: mapped(r.Fields, Field.saved),
	}
	if n := r.model.whole; n != nil {
		s.Network = &savedNetwork{n.Edges, n.Ramps, n.Problem.Offset, n.Shift, n.Scale, n.Weights.Sizes(), n.Weights.Values}
	} else if r.model.film == nil {
		s.Cells = cells.Store(r.model.fields)
	}
	s.Course, s.Fit = r.savedCourse(), r.Fit.saved()
	for _, h := range r.History {
		s.History = append(s.History, savedRecord{h.Iteration, h.Width, number(h.Loss), number(h.ValidationLoss), number(h.RelativeError), number(h.EstimatedError), h.Elapsed})
	}
	for _, spectrum := range r.Spectra {
		s.Spectra = append(s.Spectra, savedSpectrum{convert[number](spectrum.Squares), spectrum.Cutoff})
	}
	return s, nil
}

func (s *savedModel) toResult() (*Result, error) {
	p := new(problems.Problem)
	if err := p.Internal().Restore(s.Name, []byte(s.Problem), s.Set, s.Files); err != nil {
		return nil, err
	}
	p.Name = s.Name
	statement, err := p.Internal().Form()
	if err != nil {
		return nil, err
	}
	r := &Result{
		Problem: p, Status: s.Status, Cause: s.Cause, Warnings: s.Warnings, Iterations: s.Iterations, Kernels: s.Kernels,
		Loss: float64(s.Loss), EstimatedError: float64(s.EstimatedError), RelativeError: float64(s.RelativeError),
		RelativeL2Error: float64(s.RelativeL2Error), ExactOffset: float64(s.ExactOffset), Elapsed: s.Elapsed, PerIteration: s.PerIteration,
		Outputs: mapped(s.Outputs, savedReading.restored), Fields: mapped(s.Fields, savedField.restored),
	}
	if err := r.Options.setAll(s.Settings, nil); err != nil {
		return nil, err
	}
	if r.Fit, err = s.Fit.restored(); err != nil {
		return nil, err
	}
	for _, h := range s.History {
		r.History = append(r.History, Record{h.Iteration, h.Width, float64(h.Loss), float64(h.ValidationLoss), float64(h.RelativeError), float64(h.EstimatedError), h.Elapsed})
	}
	for _, spectrum := range s.Spectra {
		r.Spectra = append(r.Spectra, Spectrum{convert[float64](spectrum.Squares), spectrum.Cutoff})
	}
	if s.Course != nil || statement.Transient != nil {
		return r, s.restoreCourse(r, statement)
	}
	r.model, err = s.toModel(pde.New(statement), r.Options.Optimizer)
	return r, err
}

func (s *savedModel) toModel(p *pde.Problem, optimizer Optimizer) (*model, error) {
	state := train.State{Mean: s.Optimizer.Mean, Square: s.Optimizer.Square, Damping: s.Optimizer.Damping}
	if s.Cells != nil {
		fields, err := s.Cells.Restore(p.Stated.Layout)
		if err != nil {
			return nil, err
		}
		if len(fields) != len(p.Stated.Unknowns) || len(state.Mean) != len(state.Square) {
			return nil, errors.New("its sizes do not agree with those of its problem")
		}
		m := cellsModel(p.Stated, fields)
		m.state, m.trained = state, s.Optimizer.Weights
		return m, nil
	}
	n := s.Network
	if n == nil || !p.Stated.FitsOneNetwork() || !s.consistent(p.Dims, optimizer) {
		return nil, errors.New("the sizes of its network do not agree")
	}
	f := &trial.Function{Shape: trial.Shape{Edges: n.Edges, Ramps: n.Ramps}, Weights: graph.NewWeights(n.Layers...), Scale: n.Scale, Shift: n.Shift}
	copy(f.Weights.Values, n.Weights)
	p.Offset = n.Offset
	return wholeModel(&whole.Network{Function: f, Problem: p}, state), nil
}

func (s *savedModel) consistent(dims int, optimizer Optimizer) bool {
	n := s.Network
	if len(n.Edges) != dims || len(n.Ramps) != dims || len(n.Layers) < 2 || slices.Min(n.Layers) < 1 ||
		slices.ContainsFunc(n.Edges, func(e []float64) bool { return len(e) < 2 || !slices.IsSorted(e) }) {
		return false
	}
	trained := len(n.Weights)
	if optimizer != Adam {
		trained -= n.Layers[len(n.Layers)-1]
	}
	moments := len(s.Optimizer.Mean)
	return n.Layers[0] == trial.Shape{Edges: n.Edges}.Inputs() && float64(len(n.Weights)) == assemble.Sizes{Layers: n.Layers}.Weights() &&
		len(s.Optimizer.Square) == moments && (moments == 0 || moments == trained)
}
