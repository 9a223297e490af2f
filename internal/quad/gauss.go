package quad

import (
	"math"
	"sync"
)

var gaussRules sync.Map

// Gauss returns the n-point Gauss-Legendre rule on [0, 1], in rising order. The slices are shared.
//
// It does not come from gonum, whose 26-point rule in v0.17.0 is wrong by 1e-2.
func Gauss(n int) (t, w []float64) {
	rule, ok := gaussRules.Load(n)
	if !ok {
		t, w = make([]float64, n), make([]float64, n)
		for i := range (n + 1) / 2 {
			t[i], w[i] = gaussNode(n, i)
			t[n-1-i], w[n-1-i] = 1-t[i], w[i]
		}
		rule, _ = gaussRules.LoadOrStore(n, [2][]float64{t, w})
	}
	return rule.([2][]float64)[0], rule.([2][]float64)[1]
}

// gaussNode finds root i of Pₙ(1 − 2t) by Newton's method. The recurrence is on
// differences, which keeps the digits of the small roots and their weights.
func gaussNode(n, i int) (t, w float64) {
	t = math.Pow(math.Sin(math.Pi*(float64(i)+0.75)/(2*float64(n)+1)), 2)
	var slope float64
	for range 6 {
		p, difference := 1.0, 0.0
		for k := range n {
			difference = (float64(k)*difference - float64(4*k+2)*t*p) / float64(k+1)
			p += difference
		}
		slope = float64(n) * (difference - 2*t*p) / (2 * t * (1 - t))
		t -= p / slope
	}
	return t, 1 / (t * (1 - t) * slope * slope)
}

// Legendre fills p with the Legendre polynomials of degree 0, 1, … at s in [−1, 1].
func Legendre(p []float64, s float64) {
	previous, current := 0.0, 1.0
	for k := range p {
		p[k] = current
		share := float64(k) / float64(k+1) // apart, so that the next degree does not wait for a division
		previous, current = current, s*current+share*(s*current-previous)
	}
}

// Slopes returns the derivatives of the Legendre polynomials at a point, times scale, given their values
// there. Given their derivatives, it returns the next ones. It uses P′ₖ₊₁ = P′ₖ₋₁ + (2k + 1)·Pₖ.
func Slopes(p []float64, scale float64) []float64 {
	slopes := make([]float64, len(p))
	for k := range len(p) - 1 {
		slopes[k+1] = slopes[max(0, k-1)] + scale*float64(2*k+1)*p[k]
	}
	return slopes
}
