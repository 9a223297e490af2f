package main

import (
	"fmt"
	"math"
	"strings"
)

// tanh is [isa.tanh], with the same roundings, on two registers at a time.
func (n *neon) tanh() {
	const first = 12 // register of the constants
	constants := []float64{20, tanhRound, math.Log2E, ln2Hi, ln2Lo, 1, 2}
	const most, round, log2e, hi, lo, one, two, terms = first, first + 1, first + 2, first + 3, first + 4, first + 5,
		first + 6, first + 7
	for k := 13; k >= 2; k-- {
		constants = append(constants, 1/math.Gamma(float64(k+1)))
	}
	n.function("tanh", "dst src n", func() {
		for i, v := range constants {
			n.constant(first+i, v)
		}
		n.constant(31, math.Copysign(0, -1))
		n.repeat("next", 2, 4, func() {
			each := func(step func(x, r, scale, p, q int)) {
				for i := range 2 {
					step(i, 2+i, 4+i, 6+i, 8+i)
				}
			}
			n.load(0, 2, 1)
			each(func(x, r, scale, p, _ int) {
				n.op("fabs", r, x, 0)
				n.op("fmin", r, r, most)
				n.op("fadd", r, r, r)
				n.move(scale, round)
				n.op("fmla", scale, r, log2e)
				n.op("fsub", p, scale, round)
				n.line("VSHL $52, V%[1]d.D2, V%[1]d.D2", scale)
				n.op("fmls", r, p, hi)
				n.op("fmls", r, p, lo)
				n.move(p, terms)
			})
			for k := 1; k <= 11; k++ { // Horner's rule goes back and forth between two registers, and ends in q
				each(func(_, r, _, p, q int) {
					if k%2 == 0 {
						p, q = q, p
					}
					n.move(q, terms+k)
					n.op("fmla", q, p, r)
				})
			}
			each(func(x, r, scale, p, q int) {
				n.op("fmul", q, q, r)
				n.move(p, r)
				n.op("fmla", p, q, r)
				n.op("fsub", q, scale, one)
				n.op("fmla", q, p, scale)
				n.op("fadd", r, q, two)
				n.op("fdiv", q, q, r)
				n.line("VAND V31.B16, V%[1]d.B16, V%[1]d.B16", x)
				n.line("VORR V%d.B16, V%[2]d.B16, V%[2]d.B16", q, x)
			})
			n.store(0, 2, 0)
		})
	})
}

// flat emits a loop over some arrays, of which the first outputs are
// written. In body, array j is in register j, and 30 and 31 hold 1 and −2.
func (n *neon) flat(name, arrays string, outputs int, body func()) {
	count := len(strings.Fields(arrays))
	n.function(name, arrays+" n", func() {
		n.constant(30, 1)
		n.constant(31, -2)
		n.repeat("next", count, 2, func() {
			for j := outputs; j < count; j++ {
				n.load(j, 1, j)
			}
			body()
			for j := range outputs {
				n.store(j, 1, j)
			}
		})
	})
}

func (n *neon) elementwise() {
	slope := func(d, h int) {
		n.move(d, 30)
		n.op("fmls", d, h, h)
	}
	n.flat("add", "dst x y", 1, func() { n.op("fadd", 0, 1, 2) })
	n.flat("slope", "dst h x", 1, func() {
		slope(0, 1)
		n.op("fmul", 0, 0, 2)
	})
	n.flat("curve", "dst h x y", 1, func() {
		n.op("fmul", 0, 1, 31)
		n.op("fmul", 0, 0, 2)
		n.op("fmul", 0, 0, 3)
	})
	n.flat("pull", "dz dzt h t dh dt", 2, func() {
		slope(6, 2)
		n.op("fmul", 2, 2, 31)
		n.op("fmul", 2, 2, 3)
		n.op("fmul", 0, 6, 4)
		n.op("fmla", 0, 2, 5)
		n.op("fmul", 1, 6, 5)
	})
}

func (n *neon) mix(terms int) {
	const c, x, in, out, left = 7, 11, 19, 15, 16 // registers; the first three are those of the first term
	n.function(fmt.Sprint("mix", terms), "dst ld c x ldx rows n", func() {
		for j := range terms {
			n.line("MOVD %d(R2), R%d", 8*j, c+j)
			n.line("MOVD %d(R3), R%d", 8*j, x+j)
		}
		n.repeat("row", 5, 1, func() {
			for j := range terms {
				n.line("VLD1R.P 8(R%d), %s", c+j, list(4+j, 1))
				n.line("MOVD R%d, R%d", x+j, in+j)
				n.line("ADD R4, R%d", x+j)
			}
			n.line("MOVD R0, R%d", out)
			n.line("ADD R1, R0")
			n.line("MOVD R6, R%d", left)
			n.repeat("column", left, 4, func() {
				for j, name := range []string{"fmul", "fmla", "fmla", "fmla"}[:terms] {
					n.load(2, 2, in+j)
					n.op(name, 0, 2, 4+j)
					n.op(name, 1, 3, 4+j)
				}
				n.store(0, 2, out)
			})
		})
	})
}

// harmonics is [isa.harmonics] for eight points.
func (n *neon) harmonics() {
	const sin, cos, sin1, cos1, t, u, scale = 0, 4, 8, 12, 16, 20, 24
	n.function("harmonics", "dst ld amp m sin0 cos0 sin1 cos1", func() {
		for j := range 4 {
			n.load(4*j, 4, 4+j)
		}
		n.repeat("mode", 3, 1, func() {
			n.line("VLD1R.P 8(R2), %s", list(scale, 1))
			for i := range 4 {
				n.op("fmul", t+i, sin+i, scale)
			}
			n.line("VST1.P %s, (R0)(R1)", list(t, 4))
			for i := range 4 {
				n.op("fmul", t+i, cos+i, sin1+i)
				n.op("fmul", u+i, sin+i, sin1+i)
				n.op("fneg", u+i, u+i, 0)
				n.op("fmla", t+i, sin+i, cos1+i)
				n.op("fmla", u+i, cos+i, cos1+i)
				n.move(sin+i, t+i)
				n.move(cos+i, u+i)
			}
		})
	})
}
