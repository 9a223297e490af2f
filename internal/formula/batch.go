package formula

import "math"

// A Batch evaluates a Program at many points without allocating. It belongs to
// one goroutine.
type Batch struct {
	// Inputs holds, for Points, the values of each [Input] that the formulas read.
	Inputs [][]float64

	*plan
	start   int       // the first of the points that are in the registers
	width   int       // the points in a register
	scratch []float64 // registers × width

	// For each point in the mixed stage of a grid: its place in each axis's
	// registers, and in the output.
	index    [MaxAxes][maxWidth]uint8
	position [maxWidth]int
}

const (
	maxWidth   = 128     // keeps the registers of a usual formula in the first-level cache
	maxScratch = 1 << 19 // numbers; a huge formula gets narrower registers
)

// NewBatch returns an evaluator of p with its own scratch memory.
func (p *Program) NewBatch() *Batch {
	pl := p.plan()
	width := max(1, min(maxWidth, maxScratch/pl.registers))
	return &Batch{plan: pl, width: width, scratch: make([]float64, pl.registers*width)}
}

func (b *Batch) register(r int32, n int) []float64 { return b.scratch[int(r)*b.width:][:n] }

// Points sets out[k][i] to formula k at the point with coordinates coords[axis][i].
func (b *Batch) Points(coords, out [][]float64) {
	for start := 0; start < len(coords[0]); start += b.width {
		n := min(b.width, len(coords[0])-start)
		for axis, x := range coords {
			b.run(axis, n, x[start:], false)
		}
		b.start = start
		b.run(mixed, n, nil, false)
		for k, at := range b.outputs {
			copy(out[k][start:start+n], b.register(at.register, n))
		}
	}
}

// Grid sets out[k] to formula k on the product of the axes, last axis fastest.
func (b *Batch) Grid(axes, out [][]float64) {
	if len(axes) == 1 {
		b.Points(axes, out)
		return
	}
	b.blocks(axes, out, 0, block{count: [MaxAxes]int{1, 1, 1}})
}

// A block is a part of a grid whose points along each axis fit one register.
type block struct{ start, count [MaxAxes]int }

// blocks cuts the grid along axis and the later ones, running their stages once for each cut.
func (b *Batch) blocks(axes, out [][]float64, axis int, bl block) {
	if axis == len(axes) {
		b.block(axes, out, bl)
		return
	}
	for start := 0; start < len(axes[axis]); start += b.width {
		bl.start[axis], bl.count[axis] = start, min(b.width, len(axes[axis])-start)
		b.run(axis, bl.count[axis], axes[axis][start:], false)
		b.blocks(axes, out, axis+1, bl)
	}
}

func (b *Batch) block(axes, out [][]float64, bl block) {
	ny, nz := len(axes[1]), 1
	if len(axes) > 2 {
		nz = len(axes[2])
	}
	n := 0
	for i := range bl.count[0] {
		for j := range bl.count[1] {
			row := ((bl.start[0]+i)*ny+bl.start[1]+j)*nz + bl.start[2]
			for k := range bl.count[2] {
				b.index[0][n], b.index[1][n], b.index[2][n], b.position[n] = uint8(i), uint8(j), uint8(k), row+k
				n++
				if n == b.width {
					b.flush(out, n)
					n = 0
				}
			}
		}
	}
	b.flush(out, n)
}

// flush runs the mixed stage on the n indexed points and stores the results.
func (b *Batch) flush(out [][]float64, n int) {
	b.run(mixed, n, nil, true)
	for k, at := range b.outputs {
		dst, src := out[k], b.register(at.register, b.width)
		if at.stage == mixed {
			for i, p := range b.position[:n] {
				dst[p] = src[i]
			}
			continue
		}
		for i, j := range b.index[at.stage][:n] {
			dst[b.position[i]] = src[j]
		}
	}
}

// run executes a stage on n points. x is the coordinate of an axis's stage, and
// indexed tells the mixed stage that it is on a grid.
func (b *Batch) run(stage, n int, x []float64, indexed bool) {
	for k := range b.stages[stage] {
		ins := &b.stages[stage][k]
		dst, u := b.register(ins.out[0], n), b.register(ins.in[0], n)
		switch {
		case ins.op == OpVar:
			copy(dst, x[:n])
		case ins.op == OpInput:
			copy(dst, b.Inputs[int(ins.value)][b.start:])
		case ins.op == OpCall:
			v, w := b.register(ins.in[1], n), b.register(ins.in[2], n)
			for i := range dst {
				dst[i] = ins.function.At([3]float64{u[i], v[i], w[i]})
			}
		case ins.op == opGather && indexed:
			src := b.register(ins.in[0], b.width)
			for i, j := range b.index[ins.axis][:n] {
				dst[i] = src[j]
			}
		case ins.op == opGather:
			copy(dst, u)
		case ins.op == opSinCos:
			cos := b.register(ins.out[1], n)
			for i, a := range u {
				dst[i], cos[i] = sincos(a)
			}
		default:
			elementwise(ins.op, ins.value, dst, u, b.register(ins.in[1], n), b.register(ins.in[2], n))
		}
	}
}

// elementwise is apply on rows, with a loop of its own for each cheap operation.
func elementwise(op Op, value float64, dst, u, v, w []float64) {
	u, v, w = u[:len(dst)], v[:len(dst)], w[:len(dst)]
	switch op {
	case OpConst:
		for i := range dst {
			dst[i] = value
		}
	case opAddConst:
		for i := range dst {
			dst[i] = u[i] + value
		}
	case opMulConst:
		for i := range dst {
			dst[i] = u[i] * value
		}
	case OpAdd:
		for i := range dst {
			dst[i] = u[i] + v[i]
		}
	case OpSub:
		for i := range dst {
			dst[i] = u[i] - v[i]
		}
	case OpMul:
		for i := range dst {
			dst[i] = u[i] * v[i]
		}
	case OpChain:
		for i := range dst {
			dst[i] = chain(u[i], v[i])
		}
	case OpDiv:
		for i := range dst {
			dst[i] = u[i] / v[i]
		}
	case OpNeg:
		for i := range dst {
			dst[i] = -u[i]
		}
	case OpSelect:
		for i := range dst {
			dst[i] = choose(u[i], v[i], w[i])
		}
	case OpExp:
		for i := range dst {
			dst[i] = math.Exp(u[i])
		}
	default:
		for i := range dst {
			dst[i] = apply(op, u[i], v[i], w[i])
		}
	}
}
