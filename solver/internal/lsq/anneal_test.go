package lsq

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/team"
)

func TestAnnealingFindsACheaperOrderThatStillSolves(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	l := newLattice(rng, 16, 16, 8, 1)
	greedy, annealed := newPlan(l.parts, l.links, math.Inf(1)), newPlan(l.parts, l.links, 1)
	if !(annealed.FLOPs < greedy.FLOPs) {
		t.Errorf("the operations went from %.3g to %.3g", greedy.FLOPs, annealed.FLOPs)
	}
	f, err := annealed.Factor(t.Context(), team.New(1), l.blocks, Cholesky, false)
	if err != nil {
		t.Fatal(err)
	}
	want, b := l.consistent(rng)
	x, err := f.Solve(t.Context(), b)
	if err != nil {
		t.Fatal(err)
	}
	l.check(t, x, want, 1e-9)
}
