// Command gen writes the assembly of package kernel. It is a module of its own
// so that users of vpinn do not download avo. Run it with "go generate ./graph/kernel".
package main

import (
	"flag"
	"fmt"
	"log"

	b "github.com/mmcloughlin/avo/build"
	op "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// isa is an instruction set. Vector registers are assigned by hand, because
// avo's allocator would hand AVX2 code the sixteen that only AVX-512 has.
type isa struct {
	name  string
	lanes int
	v     []reg.VecPhysical
}

func (s isa) bytes() int { return 8 * s.lanes }
func (s isa) wide() bool { return s.lanes == 8 }

var sets = []isa{
	{"AVX512", 8, []reg.VecPhysical{
		reg.Z0, reg.Z1, reg.Z2, reg.Z3, reg.Z4, reg.Z5, reg.Z6, reg.Z7,
		reg.Z8, reg.Z9, reg.Z10, reg.Z11, reg.Z12, reg.Z13, reg.Z14, reg.Z15,
		reg.Z16, reg.Z17, reg.Z18, reg.Z19, reg.Z20, reg.Z21, reg.Z22, reg.Z23,
		reg.Z24, reg.Z25, reg.Z26, reg.Z27, reg.Z28, reg.Z29, reg.Z30, reg.Z31,
	}},
	{"AVX2", 4, []reg.VecPhysical{
		reg.Y0, reg.Y1, reg.Y2, reg.Y3, reg.Y4, reg.Y5, reg.Y6, reg.Y7,
		reg.Y8, reg.Y9, reg.Y10, reg.Y11, reg.Y12, reg.Y13, reg.Y14, reg.Y15,
	}},
}

var neonPath = flag.String("neon", "vector_arm64.s", "where to write the kernels for arm64")

func main() {
	b.ConstraintExpr("amd64,!noasm")
	for _, s := range sets {
		for _, rows := range []int{6, 4, 2, 1} {
			for vectors := 1; vectors <= s.lanes/2; vectors++ {
				s.gemm(rows, vectors)
			}
		}
		s.dots()
		s.axpys()
		s.tanh()
		s.elementwise()
		for terms := 1; terms <= 4; terms++ {
			s.mix(terms)
		}
		s.harmonics()
		s.peak()
	}
	sets[1].turn()
	b.Generate()
	if err := writeNEON(*neonPath); err != nil {
		log.Fatal(err)
	}
}

// begin starts the function name+ISA.
func (s isa) begin(name, signature string, args ...any) {
	b.TEXT(fmt.Sprintf(name, args...)+s.name, b.NOSPLIT, signature)
	b.Pragma("noescape")
}

func end() {
	b.VZEROUPPER()
	b.RET()
}

func param(name string) reg.Register { return b.Load(b.Param(name), b.GP64()) }

func clone(r reg.Register) reg.Register {
	c := b.GP64()
	b.MOVQ(r, c)
	return c
}

func at(base reg.Register, offset int) op.Mem { return op.Mem{Base: base, Disp: offset} }

// repeat emits body in a loop that counts n, which must be positive, down by step.
func repeat(label string, n op.Op, step int, body func()) {
	b.Label(label)
	body()
	b.SUBQ(op.U8(step), n)
	b.JG(op.LabelRef(label))
}

var constants = map[float64]op.Mem{}

// constant returns the address of eight copies of v.
func constant(v float64) op.Mem {
	m, ok := constants[v]
	if !ok {
		m = b.GLOBL(fmt.Sprintf("c%d", len(constants)), b.RODATA|b.NOPTR)
		for i := range 8 {
			b.DATA(8*i, op.F64(v))
		}
		constants[v] = m
	}
	return m
}
