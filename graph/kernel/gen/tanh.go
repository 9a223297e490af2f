package main

import (
	"math"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	ln2Hi     = 6.93147180369123816490e-01
	ln2Lo     = 1.90821492927058770002e-10
	tanhRound = 1<<52 + 1023 // adding it leaves the biased exponent of 2ⁿ in the low bits
)

// tanh emits tanh x = ±e/(e + 2) with e = expm1(2|x|), which keeps its relative
// accuracy near zero. With 2|x| = n·ln 2 + r, e = 2ⁿ·expm1(r) + (2ⁿ − 1), and
// expm1(r) is its Taylor polynomial of degree 13. Several vectors go through
// each step together to hide the latency; n is a multiple of that group.
func (s isa) tanh() {
	s.begin("tanh", "func(dst, src *float64, n int)")
	dst, src, n := param("dst"), param("src"), param("n")
	group := 4
	c := s.v[15]
	if s.wide() {
		group = 8
		c = s.v[31]
	}
	each := func(step func(i int, r, scale, p reg.VecPhysical)) {
		for i := range group {
			step(i, s.v[3*i], s.v[3*i+1], s.v[3*i+2])
		}
	}
	with := func(v float64, step func(r, scale, p reg.VecPhysical)) {
		b.VBROADCASTSD(constant(v), c)
		each(func(_ int, r, scale, p reg.VecPhysical) { step(r, scale, p) })
	}
	sign := b.GLOBL("sign"+s.name, b.RODATA|b.NOPTR)
	b.DATA(0, op.U64(1<<63))

	repeat("group", n, group*s.lanes, func() {
		b.VBROADCASTSD(sign, c)
		each(func(i int, r, _, _ reg.VecPhysical) { b.VANDNPD(at(src, i*s.bytes()), c, r) })
		with(20, func(r, _, _ reg.VecPhysical) { b.VMINPD(r, c, r) }) // this operand order passes NaN on
		each(func(_ int, r, _, _ reg.VecPhysical) { b.VADDPD(r, r, r) })
		with(tanhRound, func(_, scale, _ reg.VecPhysical) { b.VMOVAPD(c, scale) })
		with(math.Log2E, func(r, scale, _ reg.VecPhysical) { b.VFMADD231PD(c, r, scale) })
		with(tanhRound, func(_, scale, p reg.VecPhysical) {
			b.VSUBPD(c, scale, p)
			b.VPSLLQ(op.U8(52), scale, scale)
		})
		with(ln2Hi, func(r, _, p reg.VecPhysical) { b.VFNMADD231PD(c, p, r) })
		with(ln2Lo, func(r, _, p reg.VecPhysical) { b.VFNMADD231PD(c, p, r) })
		with(1/math.Gamma(14), func(_, _, p reg.VecPhysical) { b.VMOVAPD(c, p) })
		for k := 12; k >= 2; k-- {
			with(1/math.Gamma(float64(k+1)), func(r, _, p reg.VecPhysical) { b.VFMADD213PD(c, r, p) })
		}
		each(func(_ int, r, _, p reg.VecPhysical) {
			b.VMULPD(r, p, p)
			b.VFMADD213PD(r, r, p)
		})
		with(1, func(r, scale, p reg.VecPhysical) {
			b.VSUBPD(c, scale, r)
			b.VFMADD213PD(r, scale, p)
		})
		with(2, func(r, _, p reg.VecPhysical) {
			b.VADDPD(c, p, r)
			b.VDIVPD(r, p, p)
		})
		b.VBROADCASTSD(sign, c)
		each(func(i int, r, _, p reg.VecPhysical) {
			b.VANDPD(at(src, i*s.bytes()), c, r)
			b.VORPD(r, p, p)
			b.VMOVUPD(p, at(dst, i*s.bytes()))
		})
		b.ADDQ(op.U32(group*s.bytes()), src)
		b.ADDQ(op.U32(group*s.bytes()), dst)
	})
	end()
}
