package saved

import (
	"encoding/base64"
	"encoding/binary"
	"encoding/json"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/graph"
	"github.com/vpinn/vpinn/solver/internal/model"
	"github.com/vpinn/vpinn/solver/internal/pde"
	"github.com/vpinn/vpinn/solver/internal/settings"
	"github.com/vpinn/vpinn/solver/internal/train"
	"github.com/vpinn/vpinn/solver/internal/whole"
	"github.com/vpinn/vpinn/solver/internal/whole/assemble"
	"github.com/vpinn/vpinn/solver/internal/whole/trial"
)

// storedNetwork is a [trial.Function], and the lifting where that is a constant.
type storedNetwork struct {
	Edges   [][]float64  `json:"edges"`
	Ramps   [][2]float64 `json:"ramps"`
	Offset  float64      `json:"offset"`
	Shift   float64      `json:"shift"`
	Scale   float64      `json:"scale"`
	Layers  []int        `json:"layers"`
	Weights packable     `json:"weights"`
}

// storedState is a [train.State].
type storedState struct {
	Mean    packable `json:"mean,omitempty"`
	Square  packable `json:"square,omitempty"`
	Damping float64  `json:"damping,omitempty"`
	Weights packable `json:"weights,omitempty"` // of a fixed run on cells
}

// packable is a list of numbers. From version 2 on, a long one is written as base64 of little-endian float64.
type packable []float64

// mostUnpacked is the longest list that is written in decimals. That takes some 50 ms, and a run that is
// stopped has a second.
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

func (s *storedModel) restoreModel(p *pde.Problem, optimizer settings.Optimizer) (*model.Model, error) {
	state := train.State{Mean: s.Optimizer.Mean, Square: s.Optimizer.Square, Damping: s.Optimizer.Damping}
	if s.Cells != nil {
		fields, err := s.Cells.Restore(p.Form.Layout)
		if err != nil {
			return nil, err
		}
		if len(fields) != len(p.Form.Unknowns) || len(state.Mean) != len(state.Square) {
			return nil, errors.New("its sizes do not agree with those of its problem")
		}
		m := model.OnCells(p.Form, fields)
		m.State, m.Trained = state, s.Optimizer.Weights
		return m, nil
	}
	n := s.Network
	if n == nil || !p.Form.FitsOneNetwork() || !s.consistent(p.Dims, optimizer) {
		return nil, errors.New("the sizes of its network do not agree")
	}
	f := &trial.Function{
		Shape: trial.Shape{Edges: n.Edges, Ramps: n.Ramps}, Weights: graph.NewWeights(n.Layers...),
		Scale: n.Scale, Shift: n.Shift,
	}
	copy(f.Weights.Values, n.Weights)
	p.Offset = n.Offset
	return model.OnBox(&whole.Network{Function: f, Problem: p}, state), nil
}

func (s *storedModel) consistent(dims int, optimizer settings.Optimizer) bool {
	n := s.Network
	if len(n.Edges) != dims || len(n.Ramps) != dims || len(n.Layers) < 2 || slices.Min(n.Layers) < 1 ||
		slices.ContainsFunc(n.Edges, func(e []float64) bool { return len(e) < 2 || !slices.IsSorted(e) }) {
		return false
	}
	trained := len(n.Weights)
	if optimizer != settings.Adam {
		trained -= n.Layers[len(n.Layers)-1]
	}
	moments := len(s.Optimizer.Mean)
	return n.Layers[0] == trial.Shape{Edges: n.Edges}.Inputs() &&
		float64(len(n.Weights)) == assemble.Sizes{Layers: n.Layers}.Weights() &&
		len(s.Optimizer.Square) == moments && (moments == 0 || moments == trained)
}
