package esdirk

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

// The conditions are those of the bushy trees, of the stages' order, and of damping at infinity.
func TestTableau(t *testing.T) {
	moment := func(row []float64, power float64) (sum float64) {
		for j, w := range row {
			sum += w * math.Pow(Nodes[j], power)
		}
		return sum
	}
	limits := []float64{1} // of each stage of u′ = λu, as λ → −∞
	for i := 1; i < Stages; i++ {
		row, degrees := append(slices.Clone(Weights[i]), Diagonal), 2.0
		if i == Stages-1 {
			degrees = Order
		}
		for k := 1.0; k <= degrees; k++ {
			if got, want := moment(row, k-1), math.Pow(Nodes[i], k)/k; math.Abs(got-want) > 1e-15 {
				t.Errorf("stage %d integrates the power %v to %v, want %v", i, k-1, got, want)
			}
		}
		limits = append(limits, -floats.Dot(Weights[i], limits)/Diagonal)
	}
	for k := 1.0; k < Order; k++ {
		if got := moment(Embedded[:], k-1); math.Abs(got-1/k) > 1e-15 {
			t.Errorf("the Embedded method integrates the power %v to %v", k-1, got)
		}
	}
	if math.Abs(limits[Stages-1]) > 1e-14 {
		t.Errorf("a step leaves %v of a stiff mode", limits[Stages-1])
	}
}
