//go:build !noasm

package kernel

// Every arm64 processor has NEON. Its vectors are pairs of registers, and it has no masks.
func vectorSets() []*Set {
	return []*Set{{"neon", &simd{
		lanes: 4, unmasked: true,
		gemm: [...][4]func(*byte){
			{gemm6x1NEON, gemm6x2NEON}, {gemm4x1NEON, gemm4x2NEON}, {gemm2x1NEON, gemm2x2NEON},
			{gemm1x1NEON, gemm1x2NEON},
		},
		dots: dotsNEON, axpys: axpysNEON, turn: turnNEON, tanh: tanhNEON, add: addNEON, slope: slopeNEON,
		curve: curveNEON,
		pull:  pullNEON, harmonics: harmonicsNEON, peak: peakNEON,
		mix: [...]func(*float64, int, *[4]*float64, *[4]*float64, int, int, int){mix1NEON, mix2NEON, mix3NEON,
			mix4NEON},
	}}}
}

// These are in vector_arm64.s. They are only called through [simd],
// so nothing is gained by saying that they keep no pointers.

func gemm6x1NEON(block *byte)
func gemm6x2NEON(block *byte)
func gemm4x1NEON(block *byte)
func gemm4x2NEON(block *byte)
func gemm2x1NEON(block *byte)
func gemm2x2NEON(block *byte)
func gemm1x1NEON(block *byte)
func gemm1x2NEON(block *byte)
func mix1NEON(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)
func mix2NEON(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)
func mix3NEON(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)
func mix4NEON(dst *float64, ld int, c, x *[4]*float64, ldx, rows, n int)
func dotsNEON(dst, a *float64, ld int, x *float64, k int)
func axpysNEON(y, a *float64, ld int, c *float64, n int)
func turnNEON(dst *float64, ldDst int, src *float64, ldSrc, n int)
func tanhNEON(dst, src *float64, n int)
func addNEON(dst, x, y *float64, n int)
func slopeNEON(dst, h, x *float64, n int)
func curveNEON(dst, h, x, y *float64, n int)
func pullNEON(dz, dzt, h, t, dh, dt *float64, n int)
func harmonicsNEON(dst *float64, ld int, amp *float64, m int, sin0, cos0, sin1, cos1 *float64)
func peakNEON(n int)
