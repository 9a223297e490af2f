package main

import (
	"fmt"
	"strings"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// flat emits a loop over n elements, whole vectors, of the named arrays.
// Registers 14 and 15 hold 1 and −2.
func (s isa) flat(name, arrays string, body func(m []op.Mem)) {
	s.begin(name, "func("+arrays+" *float64, n int)")
	i := b.GP64()
	b.XORQ(i, i)
	var m []op.Mem
	for _, a := range strings.Split(arrays, ", ") {
		m = append(m, at(param(a), 0).Idx(i, 8))
	}
	b.VMOVUPD(constant(1), s.v[14])
	b.VMOVUPD(constant(-2), s.v[15])
	repeat("next", param("n"), s.lanes, func() {
		body(m)
		b.ADDQ(op.U8(s.lanes), i)
	})
	end()
}

func (s isa) elementwise() {
	v, one, minusTwo := s.v, s.v[14], s.v[15]
	s.flat("add", "dst, x, y", func(m []op.Mem) {
		b.VMOVUPD(m[1], v[0])
		b.VADDPD(m[2], v[0], v[0])
		b.VMOVUPD(v[0], m[0])
	})
	s.flat("slope", "dst, h, x", func(m []op.Mem) {
		b.VMOVUPD(m[1], v[0])
		b.VFNMADD213PD(one, v[0], v[0])
		b.VMULPD(m[2], v[0], v[0])
		b.VMOVUPD(v[0], m[0])
	})
	s.flat("curve", "dst, h, x, y", func(m []op.Mem) {
		b.VMULPD(m[1], minusTwo, v[0])
		b.VMULPD(m[2], v[0], v[0])
		b.VMULPD(m[3], v[0], v[0])
		b.VMOVUPD(v[0], m[0])
	})
	s.flat("pull", "dz, dzt, h, t, dh, dt", func(m []op.Mem) {
		b.VMOVUPD(m[2], v[0])
		b.VMOVUPD(m[5], v[1])
		b.VMULPD(v[0], minusTwo, v[2])
		b.VFNMADD213PD(one, v[0], v[0])
		b.VMULPD(m[3], v[2], v[2])
		b.VMULPD(m[4], v[0], v[3])
		b.VFMADD231PD(v[1], v[2], v[3])
		b.VMULPD(v[1], v[0], v[0])
		b.VMOVUPD(v[3], m[0])
		b.VMOVUPD(v[0], m[1])
	})
}

// mix emits dst[i,:n] = Σ c_j[i]·x_j[i,:n] for rows of ld and ldx elements.
func (s isa) mix(terms int) {
	s.begin("mix%d", "func(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)", terms)
	pointers := func(name string) []reg.Register {
		list := param(name)
		var rs []reg.Register
		for j := range terms {
			rs = append(rs, b.GP64())
			b.MOVQ(at(list, 8*j), rs[j])
		}
		return rs
	}
	c, x, dst, rows := pointers("c"), pointers("x"), param("dst"), param("rows")
	repeat("row", rows, 1, func() {
		for j := range terms {
			b.VBROADCASTSD(at(c[j], 0), s.v[1+j])
			b.ADDQ(op.U8(8), c[j])
		}
		i := b.GP64()
		b.XORQ(i, i)
		repeat("column", param("n"), s.lanes, func() {
			b.VMULPD(at(x[0], 0).Idx(i, 8), s.v[1], s.v[0])
			for j := 1; j < terms; j++ {
				b.VFMADD231PD(at(x[j], 0).Idx(i, 8), s.v[1+j], s.v[0])
			}
			b.VMOVUPD(s.v[0], at(dst, 0).Idx(i, 8))
			b.ADDQ(op.U8(s.lanes), i)
		})
		b.LEAQ(at(dst, 0).Idx(param("ld"), 8), dst)
		ldx := param("ldx")
		for j := range terms {
			b.LEAQ(at(x[j], 0).Idx(ldx, 8), x[j])
		}
	})
	end()
}

// harmonics emits dst[m,k] = amp[m]·sin(φ_k + m·θ_k) for one group of points, by rotation.
func (s isa) harmonics() {
	names := []string{"sin0", "cos0", "sin1", "cos1"}
	s.begin("harmonics", fmt.Sprintf("func(dst *float64, ld int, amp *float64, m int, %s *float64)",
		strings.Join(names, ", ")))
	group := s.lanes / 2
	for j, name := range names {
		p := param(name)
		for i := range group {
			b.VMOVUPD(at(p, i*s.bytes()), s.v[6*i+j])
		}
	}
	dst, ld, amp := param("dst"), param("ld"), param("amp")
	scale := s.v[len(s.v)-1]
	repeat("mode", param("m"), 1, func() {
		b.VBROADCASTSD(at(amp, 0), scale)
		for i := range group {
			v := s.v[6*i:]
			sin, cos, sin1, cos1, t, u := v[0], v[1], v[2], v[3], v[4], v[5]
			b.VMULPD(sin, scale, t)
			b.VMOVUPD(t, at(dst, i*s.bytes()))
			b.VMULPD(cos, sin1, t)
			b.VMULPD(sin, sin1, u)
			b.VFMADD213PD(t, cos1, sin)
			b.VFMSUB213PD(u, cos1, cos)
		}
		b.ADDQ(op.U8(8), amp)
		b.LEAQ(at(dst, 0).Idx(ld, 8), dst)
	})
	end()
}
