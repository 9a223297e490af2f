//go:build !noasm

package kernel

import "golang.org/x/sys/cpu"

func vectorSets() []*Set {
	var sets []*Set
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, &Set{"avx512", &simd{
			lanes: 8,
			gemm: [...][4]func(*byte){
				{gemm6x1AVX512, gemm6x2AVX512, gemm6x3AVX512, gemm6x4AVX512},
				{gemm4x1AVX512, gemm4x2AVX512, gemm4x3AVX512, gemm4x4AVX512},
				{gemm2x1AVX512, gemm2x2AVX512, gemm2x3AVX512, gemm2x4AVX512},
				{gemm1x1AVX512, gemm1x2AVX512, gemm1x3AVX512, gemm1x4AVX512},
			},
			dots: dotsAVX512, axpys: axpysAVX512, turn: turnAVX2, tanh: tanhAVX512, add: addAVX512, slope: slopeAVX512,
			curve: curveAVX512,
			pull:  pullAVX512, harmonics: harmonicsAVX512, peak: peakAVX512,
			mix: [...]func(*float64, int, *[4]*float64, *[4]*float64, int, int, int){mix1AVX512, mix2AVX512, mix3AVX512,
				mix4AVX512},
		}})
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, &Set{"avx2", &simd{
			lanes: 4,
			gemm: [...][4]func(*byte){
				{gemm6x1AVX2, gemm6x2AVX2}, {gemm4x1AVX2, gemm4x2AVX2}, {gemm2x1AVX2, gemm2x2AVX2},
				{gemm1x1AVX2, gemm1x2AVX2},
			},
			dots: dotsAVX2, axpys: axpysAVX2, turn: turnAVX2, tanh: tanhAVX2, add: addAVX2, slope: slopeAVX2,
			curve: curveAVX2,
			pull:  pullAVX2, harmonics: harmonicsAVX2, peak: peakAVX2,
			mix: [...]func(*float64, int, *[4]*float64, *[4]*float64, int, int, int){mix1AVX2, mix2AVX2, mix3AVX2,
				mix4AVX2},
		}})
	}
	return sets
}
