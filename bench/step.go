package bench

import (
	"context"
	"slices"
	"time"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// A StepRow is the cost of one LS/Adam iteration in 1D with N spanning
// functions, 5N test functions and 10N points. The base is one iteration of
// plain Adam in backward mode.
type StepRow struct {
	N           int         `json:"n"`
	Mode        solver.Mode `json:"mode"`
	HiddenWidth int         `json:"hidden_width"`
	Threads     int         `json:"threads"`
	// PaperFLOPsRatio is the paper's quotient, if it has one for this network.
	PaperFLOPsRatio *float64 `json:"paper_flops_ratio"`
	Comparison
}

var modes = []solver.Mode{solver.Ultraweak, solver.Forward, solver.Backward}

// paperQuotients are from the paper's section 4.5, by N and in the order of modes.
var paperQuotients = map[int][3]float64{
	2:   {0.6702, 1.9904, 1.4904},
	4:   {0.6699, 1.9903, 1.8252},
	8:   {0.6699, 1.9976, 2.4939},
	16:  {0.6699, 1.9927, 3.8264},
	32:  {0.6707, 2.0000, 6.4634},
	64:  {0.6727, 2.0000, 11.8182},
	128: {0.6751, 1.9970, 22.3547},
	256: {0.6884, 2.0217, 43.7681},
	512: {0.7244, 2.0476, 86.0544},
}

// paperQuotient returns the paper's figure for a network, or nil if it has none.
func paperQuotient(n, hiddenWidth int, mode solver.Mode) *float64 {
	quotients, ok := paperQuotients[n]
	if !ok || hiddenWidth != paperWidth {
		return nil
	}
	return &quotients[slices.Index(modes, mode)]
}

// Step measures an iteration in each mode on the paper's network, for N = 2, 4,
// … 64, or up to 512 with Full.
func Step(ctx context.Context, o Options) ([]StepRow, error) {
	defaults := Options{Outputs: doubling(2, 64), HiddenWidth: paperWidth, Time: time.Second}
	if o.Full {
		defaults.Outputs = doubling(2, 512)
	}
	o, err := o.resolve(defaults)
	if err != nil {
		return nil, err
	}
	p, err := problems.Load("smooth1d", nil)
	if err != nil {
		return nil, err
	}
	var rows []StepRow
	advance := o.counter(len(o.Outputs) * (1 + len(modes)))
	measure := func(n int, optimizer solver.Optimizer, mode solver.Mode) (solver.Cost, error) {
		cost, err := iterationCost(ctx, p, solver.Options{
			Optimizer: optimizer, Mode: mode, Threads: o.Threads,
			Depth: hiddenLayers + 1, HiddenWidth: o.HiddenWidth, Width: n, Tests: []int{5 * n}, Points: []int{10 * n},
		}, o.Time)
		if err == nil {
			advance()
		}
		return cost, err
	}
	for _, n := range o.Outputs {
		base, err := measure(n, solver.Adam, solver.Backward)
		if err != nil {
			return rows, err
		}
		for _, mode := range modes {
			cost, err := measure(n, solver.LSAdam, mode)
			if err != nil {
				return rows, err
			}
			row := StepRow{
				N: n, Mode: mode, HiddenWidth: o.HiddenWidth, Threads: o.Threads, Comparison: compare(cost, base),
			}
			row.PaperFLOPsRatio = paperQuotient(n, o.HiddenWidth, mode)
			rows = append(rows, row)
		}
	}
	return rows, nil
}
