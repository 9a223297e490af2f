package march

import (
	"context"
	"errors"
	"slices"

	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
	"github.com/vpinn/vpinn/solver/internal/cells/stored"
	"github.com/vpinn/vpinn/solver/internal/march/control"
	"github.com/vpinn/vpinn/solver/internal/march/dense"
	"github.com/vpinn/vpinn/solver/internal/march/integrator"
	"github.com/vpinn/vpinn/solver/internal/march/scale"
	"github.com/vpinn/vpinn/solver/internal/march/vec"
	"github.com/vpinn/vpinn/solver/internal/output"
)

// A Checkpoint is what a march needs to go on, beside its best answer. It does not change.
// Every later release must read its stored form.
type Checkpoint struct {
	Tol    float64    `json:"tol"`
	Plan   scale.Plan `json:"plan"` // of the integration that is under way, or else of the next
	Paused *paused    `json:"pass,omitempty"`
}

// paused is an integration between two steps.
type paused struct {
	Time   float64            `json:"time"`
	Wanted float64            `json:"step"`
	Scales scale.Scales       `json:"gauge"`
	Global globalError        `json:"record"`
	Dated  map[int][2]float64 `json:"dated"` // the value and the error of each that is finite
	// Solutions has the coarse one and the fine one, with a field for each component.
	Solutions [2]*stored.Fields `json:"tracks"`
	// Dense is left out if it is that of the best answer.
	Dense *stored.DenseOutput `json:"film,omitempty"`
}

// Checkpoint returns the march's, given its best answer, or nil if it has not got past the pilot.
func (m *March) Checkpoint(best *Answer, tol float64) *Checkpoint {
	if m.planned == nil {
		return nil
	}
	c := &Checkpoint{Tol: tol, Plan: *m.planned}
	if m.current != nil {
		c.Paused = m.current.pause()
	}
	if c.Paused != nil && (best == m.best || best.Dense.End() != c.Paused.Time) {
		c.Paused.Dense = stored.StoreInTime(m.current.dense.Output())
	}
	return c
}

// pause returns the integration without its dense output, or nil if it is not between two steps.
func (n *integration) pause() *paused {
	now := n.coarse.Now.Time
	if n.global.Steps == 0 || now != n.fine.Now.Time || now == n.schedule.To || !vec.Finite(n.global.drift(n.scales)) {
		return nil
	}
	p := &paused{Time: now, Wanted: n.coarse.steps.Wanted(), Scales: n.scales.Clone(), Global: n.global}
	p.Global.Fields, p.Dated = slices.Clone(n.global.Fields), map[int][2]float64{}
	for i, number := range n.outputs.dated {
		if vec.Finite(number.Value + number.Error) {
			p.Dated[i] = [2]float64{number.Value, number.Error}
		}
	}
	for i, k := range []*integrator.Integrator{n.coarse.Integrator, n.fine.Integrator} {
		var components []*piecewise.Function
		for component := range n.scales.Extents {
			components = append(components, k.Space.Function(k.Now.Values, component))
		}
		p.Solutions[i] = stored.Store(components)
	}
	return p
}

var errCheckpoint = errors.New("the sizes of its checkpoint do not agree with those of its problem")

// Resume makes the march go on from its best answer and a checkpoint, of which either may be nil. For another
// tolerance it starts a new integration. The error is that of ctx, or says what does not fit.
func (m *March) Resume(ctx context.Context, best *Answer, c *Checkpoint, tol float64) error {
	m.best = best
	if c == nil {
		return nil
	}
	plan, fields := c.Plan, len(m.problem.Unknowns)
	if len(plan.Expected) != fields || len(plan.PartnerShare) != fields || !(plan.Local > 0 && c.Tol > 0) {
		return errCheckpoint
	}
	plan.Local = max(plan.Local*tol/c.Tol, leastLocal)
	m.planned = &plan
	if c.Paused == nil || tol != c.Tol {
		return nil
	}
	var begun spacetime.DenseOutput
	var err error
	if c.Paused.Dense != nil {
		begun, err = c.Paused.Dense.Restore(m.problem.Layout, fields)
	} else if best != nil {
		begun = best.Dense
	}
	if err != nil || begun == nil || begun.End() != c.Paused.Time {
		return errCheckpoint
	}
	n := m.newIntegration(plan, tol)
	if err := n.restore(ctx, c.Paused, begun); err != nil {
		return err
	}
	m.current = n
	return nil
}

// restore takes a new integration to where one was paused, with its dense output.
func (n *integration) restore(ctx context.Context, p *paused, begun spacetime.DenseOutput) error {
	problem, components := n.outputs.problem, len(n.scales.Extents)
	if len(p.Scales.Extents) != components || len(p.Global.Fields) != len(n.global.Fields) ||
		slices.Contains(p.Solutions[:], nil) {
		return errCheckpoint
	}
	n.dense, n.scales.Extents, n.scales.Volume = dense.NewRecorder(begun), p.Scales.Clone().Extents, p.Scales.Volume
	n.global = p.Global
	n.global.Fields = slices.Clone(p.Global.Fields)
	n.coarse.steps = control.New(n.schedule, n.equation.Dims, p.Time, p.Wanted, outputMoments(problem))
	for i, number := range p.Dated {
		n.outputs.dated[i] = output.Number{Value: number[0], Error: number[1]}
	}
	for i, k := range []*integrator.Integrator{n.coarse.Integrator, n.fine.Integrator} {
		functions, err := p.Solutions[i].Restore(problem.Layout)
		if err != nil || len(functions) != components {
			return errCheckpoint
		}
		if err := k.Adopt(ctx, p.Time, functions); err != nil {
			return err
		}
	}
	spreads, err := n.coarse.Space.Spreads(ctx, n.coarse.Now.Values)
	if err != nil {
		return err
	}
	n.fine.enriched, n.coarse.ranges = n.coarse.Space, n.coarse.rangesOf(spreads)
	n.scales.Refresh(nil)
	return nil
}
