package kernel

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// whole returns how many of n elements the assembly takes, in groups of that
// many vectors. The Go loops finish the rest with the same roundings.
func (s *Set) whole(n, vectors int) int {
	if s.simd == nil {
		return 0
	}
	return n - n%(vectors*s.simd.lanes)
}

// fma rounds as the set's other arithmetic does. The portable set must not ask
// for a true fused operation, which is emulated slowly where there is none.
func (s *Set) fma(x, y, z float64) float64 {
	if s.simd == nil {
		return x*y + z
	}
	return math.FMA(x, y, z)
}

// Tanh sets dst to tanh(src), within 4 units in the last place. In all of the
// elementwise kernels a destination may be one of the sources.
func (s *Set) Tanh(dst, src []float64) {
	src = src[:len(dst)]
	if s.simd == nil {
		for i, x := range src {
			dst[i] = math.Tanh(x)
		}
		return
	}
	n := s.whole(len(dst), s.simd.lanes)
	if n > 0 {
		s.simd.tanh(&dst[0], &src[0], n)
	}
	if n < len(dst) {
		w := scratches.Get().(*scratch)
		copy(w.small[:], src[n:])
		s.simd.tanh(&w.small[0], &w.small[0], s.simd.lanes*s.simd.lanes)
		copy(dst[n:], w.small[:])
		scratches.Put(w)
	}
}

// Add sets dst to x + y.
func (s *Set) Add(dst, x, y []float64) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := s.whole(len(dst), 1)
	if n > 0 {
		s.simd.add(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = x[i] + y[i]
	}
}

// Slope sets dst to (1 − h²)·x: x times the derivative of tanh where its value is h.
func (s *Set) Slope(dst, h, x []float64) {
	h, x = h[:len(dst)], x[:len(dst)]
	n := s.whole(len(dst), 1)
	if n > 0 {
		s.simd.slope(&dst[0], &h[0], &x[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = s.fma(-h[i], h[i], 1) * x[i]
	}
}

// Curve sets dst to −2·h·x·y: y times the derivative of Slope with respect to h.
func (s *Set) Curve(dst, h, x, y []float64) {
	h, x, y = h[:len(dst)], x[:len(dst)], y[:len(dst)]
	n := s.whole(len(dst), 1)
	if n > 0 {
		s.simd.curve(&dst[0], &h[0], &x[0], &y[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = -2 * h[i] * x[i] * y[i]
	}
}

// Pull is the reverse sweep through h = tanh z and its tangent t = (1 − h²)·zt.
// From the adjoints dh and dt it sets dz = (1 − h²)·dh − 2·h·t·dt and dzt = (1 − h²)·dt.
func (s *Set) Pull(dz, dzt, h, t, dh, dt []float64) {
	size := len(dz)
	dzt, h, t, dh, dt = dzt[:size], h[:size], t[:size], dh[:size], dt[:size]
	n := s.whole(size, 1)
	if n > 0 {
		s.simd.pull(&dz[0], &dzt[0], &h[0], &t[0], &dh[0], &dt[0], n)
	}
	for i := n; i < size; i++ {
		slope := s.fma(-h[i], h[i], 1)
		dz[i], dzt[i] = s.fma(-2*h[i]*t[i], dt[i], slope*dh[i]), slope*dt[i]
	}
}

// Mix sets row i of the m×n matrix dst to Σⱼ c[j][i] times row i of x[j], for
// one to four terms. The rows of every x[j] are ldx apart; 0 repeats one row.
func (s *Set) Mix(m, n int, dst []float64, c, x [][]float64, ldx int) {
	_ = dst[m*n-1]
	for j := range c {
		_, _ = c[j][m-1], x[j][(m-1)*ldx+n-1]
	}
	done := s.whole(n, 1)
	if done > 0 {
		w := scratches.Get().(*scratch)
		for j := range c {
			w.c[j], w.x[j] = &c[j][0], &x[j][0]
		}
		s.simd.mix[len(c)-1](&dst[0], n, &w.c, &w.x, ldx, m, done)
		scratches.Put(w)
	}
	if done == n {
		return
	}
	if n == 1 && ldx == 1 { // a single function, as in every reverse sweep
		dst = dst[:m]
		floats.MulTo(dst, c[0][:m], x[0][:m])
		for j := 1; j < len(c); j++ {
			for i, scale := range c[j][:m] {
				dst[i] = s.fma(scale, x[j][i], dst[i])
			}
		}
		return
	}
	for i := range m {
		for l := done; l < n; l++ {
			sum := c[0][i] * x[0][i*ldx+l]
			for j := 1; j < len(c); j++ {
				sum = s.fma(c[j][i], x[j][i*ldx+l], sum)
			}
			dst[i*n+l] = sum
		}
	}
}

// Harmonics fills the len(amp)×len(sin0) matrix dst with amp[m]·sin(φₖ + m·θₖ),
// given the sines and cosines of φ (sin0, cos0) and of θ (sin1, cos1).
// Each row is a rotation of the one before, so rounding grows only like m.
func (s *Set) Harmonics(dst, amp, sin0, cos0, sin1, cos1 []float64) {
	n := len(sin0)
	dst, cos0, sin1, cos1 = dst[:len(amp)*n], cos0[:n], sin1[:n], cos1[:n]
	k := 0
	if s.simd != nil && len(amp) > 0 {
		for group := s.simd.lanes * s.simd.lanes / 2; k+group <= n; k += group {
			s.simd.harmonics(&dst[k], n, &amp[0], len(amp), &sin0[k], &cos0[k], &sin1[k], &cos1[k])
		}
	}
	for ; k < n; k++ {
		sin, cos := sin0[k], cos0[k]
		for m, a := range amp {
			dst[m*n+k] = a * sin
			sin, cos = s.fma(sin, cos1[k], cos*sin1[k]), s.fma(cos, cos1[k], -(sin*sin1[k]))
		}
	}
}
