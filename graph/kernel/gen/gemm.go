package main

import (
	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// Byte offsets of the fields of kernel.block, which the NEON kernels read too.
const (
	fA = 8 * iota
	fB
	fC
	fInit
	fRowA
	fColA
	fLdB
	fLdC
	fLdInit
	fK
	fCount
	fAhead
	fStep
	fMask
	fLanes
)

// unrolled is how many terms a pass of the inner loop adds, where the rows of A are contiguous.
const unrolled = 8

// gemm emits C = Init + A·B for count blocks of rows × vectors registers.
// The last vector of a row is masked, except in AVX2's two-vector kernel.
func (s isa) gemm(rows, vectors int) {
	s.begin("gemm%dx%d", "func(block *byte)", rows, vectors)
	p := param("block")
	field := func(offset int) reg.Register {
		r := b.GP64()
		b.MOVQ(at(p, offset), r)
		return r
	}
	acc := func(i, j int) reg.VecPhysical { return s.v[i*vectors+j] }
	spare := s.v[rows*vectors:]
	row, scalar, lanes := spare[:vectors], spare[vectors:vectors+2], spare[vectors+1]
	masked := func(j int) bool { return j == vectors-1 && (s.wide() || vectors == 1) }
	if s.wide() {
		b.KMOVW(at(p, fMask), reg.K1)
	} else if vectors == 1 {
		lanes = spare[vectors+2]
		b.VMOVUPD(at(p, fLanes), lanes)
	}
	load := func(base reg.Register, j int, to reg.VecPhysical) {
		switch m := at(base, j*s.bytes()); {
		case !masked(j):
			b.VMOVUPD(m, to)
		case s.wide():
			b.VMOVUPD_Z(m, reg.K1, to)
		default:
			b.VMASKMOVPD(m, lanes, to)
		}
	}
	store := func(from reg.VecPhysical, base reg.Register, j int) {
		switch m := at(base, j*s.bytes()); {
		case !masked(j):
			b.VMOVUPD(from, m)
		case s.wide():
			b.VMOVUPD(from, reg.K1, m)
		default:
			b.VMASKMOVPD(from, lanes, m)
		}
	}

	a, c, start, count := field(fA), field(fC), field(fInit), field(fCount)
	rowA, colA, ldB := field(fRowA), field(fColA), field(fLdB)
	ahead := field(fAhead)
	repeat("block", count, 1, func() {
		for i := range rows {
			for j := range vectors {
				load(start, j, acc(i, j))
			}
			if rows == 6 { // the next panel's, since a large result is in no cache
				for j := 0; j < vectors*s.bytes(); j += 64 {
					b.PREFETCHT1(at(start, vectors*s.bytes()+j+56))
				}
			}
			b.ADDQ(at(p, fLdInit), start)
		}
		heads := []reg.Register{clone(a)} // rows 0 and 3
		for i := range rows {
			if i == 3 {
				heads = append(heads, clone(a))
			}
			b.ADDQ(rowA, a)
		}
		right, k := field(fB), field(fK)
		// term adds the product of one row of B and the column of A at an offset.
		term := func(offset int, fetching bool) {
			for j := range vectors {
				load(right, j, row[j])
			}
			for i := range rows {
				m := at(heads[i/3], offset)
				if i%3 > 0 {
					m = m.Idx(rowA, uint8(i%3))
				}
				b.VBROADCASTSD(m, scalar[i%2])
				for j := range vectors {
					b.VFMADD231PD(row[j], scalar[i%2], acc(i, j))
				}
			}
			if fetching {
				b.PREFETCHT1(at(ahead, 0))
				b.ADDQ(at(p, fStep), ahead)
			}
			b.ADDQ(ldB, right)
		}
		unroll := func(label string, fetching bool) {
			b.Label(label)
			b.CMPQ(k, op.U8(unrolled))
			b.JL(op.LabelRef("k"))
			for l := range unrolled {
				term(8*l, fetching)
			}
			for _, h := range heads {
				b.ADDQ(op.U8(8*unrolled), h)
			}
			b.SUBQ(op.U8(unrolled), k)
			b.JG(op.LabelRef(label))
			b.JMP(op.LabelRef("store"))
		}
		if !s.wide() && rows > 2 { // with vectors this short, the loop's own instructions would hold up the multipliers
			b.CMPQ(colA, op.U8(8))
			b.JNE(op.LabelRef("k"))
			if rows == 6 {
				b.CMPQ(at(p, fStep), op.U8(0))
				b.JE(op.LabelRef("unrolled"))
				unroll("fetching", true)
			}
			unroll("unrolled", false)
		}
		repeat("k", k, 1, func() {
			term(0, rows == 6)
			for _, h := range heads {
				b.ADDQ(colA, h)
			}
		})
		b.Label("store")
		for i := range rows {
			for j := range vectors {
				store(acc(i, j), c, j)
			}
			b.ADDQ(at(p, fLdC), c)
		}
	})
	end()
}

// dots emits dst[i] = a[i·ld:][:k]·x for four rows, k being whole vectors.
func (s isa) dots() {
	s.begin("dots", "func(dst, a *float64, ld int, x *float64, k int)")
	a, ld, x, k := param("a"), param("ld"), param("x"), param("k")
	b.SHLQ(op.U8(3), ld)
	third := b.GP64()
	b.LEAQ(at(a, 0).Idx(ld, 2), third)
	next := following(a, ld)
	y := sets[1].v
	for i := range 4 {
		b.VXORPD(y[i], y[i], y[i])
	}
	repeat("k", k, s.lanes, func() {
		b.VMOVUPD(at(x, 0), s.v[4])
		for i, m := range []op.Mem{at(a, 0), at(a, 0).Idx(ld, 1), at(third, 0), at(third, 0).Idx(ld, 1)} {
			b.VFMADD231PD(m, s.v[4], s.v[i])
		}
		s.fetch(next)
		for _, p := range []reg.Register{a, third, x} {
			b.ADDQ(op.U8(s.bytes()), p)
		}
	})
	if s.wide() {
		for i := range 4 {
			b.VEXTRACTF64X4(op.U8(1), s.v[i], y[4+i])
			b.VADDPD(y[4+i], y[i], y[i])
		}
	}
	b.VHADDPD(y[1], y[0], y[0])
	b.VHADDPD(y[3], y[2], y[2])
	b.VPERM2F128(op.U8(0x20), y[2], y[0], y[1])
	b.VPERM2F128(op.U8(0x31), y[2], y[0], y[3])
	b.VADDPD(y[3], y[1], y[0])
	b.VMOVUPD(y[0], at(param("dst"), 0))
	end()
}

// following returns the address after four rows.
func following(a, ld reg.Register) reg.Register {
	next := b.GP64()
	b.LEAQ(at(a, 0).Idx(ld, 4), next)
	return next
}

// fetch prefetches as much as four vectors hold, and moves on. Four
// short rows side by side confuse the processor's own prefetcher.
func (s isa) fetch(next reg.Register) {
	for offset := 0; offset < 4*s.bytes(); offset += 64 {
		b.PREFETCHT0(at(next, offset))
	}
	b.ADDQ(op.U32(4*s.bytes()), next)
}

// axpys emits y[:n] += c[i]·a[i·ld:][:n] for four rows in turn, n being whole vectors.
func (s isa) axpys() {
	s.begin("axpys", "func(y, a *float64, ld int, c *float64, n int)")
	y, a, ld, c := param("y"), param("a"), param("ld"), param("c")
	b.SHLQ(op.U8(3), ld)
	third, next := b.GP64(), following(a, ld)
	b.LEAQ(at(a, 0).Idx(ld, 2), third)
	for i := range 4 {
		b.VBROADCASTSD(at(c, 8*i), s.v[i])
	}
	repeat("next", param("n"), s.lanes, func() {
		b.VMOVUPD(at(y, 0), s.v[4])
		for i, m := range []op.Mem{at(a, 0), at(a, 0).Idx(ld, 1), at(third, 0), at(third, 0).Idx(ld, 1)} {
			b.VFMADD231PD(m, s.v[i], s.v[4])
		}
		b.VMOVUPD(s.v[4], at(y, 0))
		s.fetch(next)
		for _, p := range []reg.Register{a, third, y} {
			b.ADDQ(op.U8(s.bytes()), p)
		}
	})
	end()
}

// turn emits the transposition of four rows of n elements, a multiple of four. AVX-512 uses it too.
func (s isa) turn() {
	s.begin("turn", "func(dst *float64, ldDst int, src *float64, ldSrc, n int)")
	dst, ldDst, src, ldSrc := param("dst"), param("ldDst"), param("src"), param("ldSrc")
	b.SHLQ(op.U8(3), ldDst)
	b.SHLQ(op.U8(3), ldSrc)
	third, v := b.GP64(), s.v
	b.LEAQ(at(src, 0).Idx(ldSrc, 2), third)
	repeat("next", param("n"), 4, func() {
		for half := range 2 { // rows 0 and 2 side by side, and rows 1 and 3
			b.VMOVUPD(at(src, 16*half), v[0].AsX())
			b.VMOVUPD(at(src, 16*half).Idx(ldSrc, 1), v[1].AsX())
			b.VINSERTF128(op.U8(1), at(third, 16*half), v[0], v[0])
			b.VINSERTF128(op.U8(1), at(third, 16*half).Idx(ldSrc, 1), v[1], v[1])
			b.VUNPCKLPD(v[1], v[0], v[2])
			b.VUNPCKHPD(v[1], v[0], v[3])
			b.VMOVUPD(v[2], at(dst, 0))
			b.VMOVUPD(v[3], at(dst, 0).Idx(ldDst, 1))
			b.LEAQ(at(dst, 0).Idx(ldDst, 2), dst)
		}
		b.ADDQ(op.U8(32), src)
		b.ADDQ(op.U8(32), third)
	})
	end()
}

// peak emits n rounds of twelve independent fused multiply-adds.
func (s isa) peak() {
	s.begin("peak", "func(n int)")
	n := param("n")
	for _, v := range s.v[:12] {
		b.VMOVUPD(constant(1), v)
	}
	b.VMOVUPD(constant(0.7071067811865476), s.v[12])
	b.VMOVUPD(constant(0.5772156649015329), s.v[13])
	repeat("round", n, 1, func() {
		for _, v := range s.v[:12] {
			b.VFMADD231PD(s.v[12], s.v[13], v)
		}
	})
	end()
}
