package formula

import "math"

// A plan is a Program arranged for many points. It has a stage for each axis,
// with the work that depends on that axis alone, and a mixed stage for the rest.
// Values live in registers, each a row of numbers with one for each point.
type plan struct {
	stages    [MaxAxes + 1][]instruction
	outputs   []location
	registers int
}

const mixed = MaxAxes

// Operations that only plans have.
const (
	opGather   = endOfOps + iota // bring a register of an axis's stage into the mixed stage
	opSinCos                     // the sine into out[0], the cosine into out[1]
	opAddConst                   // in[0] + value
	opMulConst                   // in[0] · value
)

type instruction struct {
	op       Op
	axis     int // of opGather
	value    float64
	function Function
	in       [3]int32
	out      [2]int32
}

type location struct {
	stage    int
	register int32
}

// planner first gives every value a register of its own, and then packs them.
// Register 0 stands for an argument or result that an instruction does not have.
type planner struct {
	plan
	steps  []step
	placed map[location]int32 // by stage and step
	trig   map[int32][2]int32 // the sine and cosine of a register
	kept   map[int32]bool     // registers read after their stage has ended
}

func newPlan(p *Program) *plan {
	pl := planner{steps: p.steps, placed: map[location]int32{}, trig: map[int32][2]int32{},
		kept: map[int32]bool{0: true}}
	for _, id := range p.outputs {
		stage := stageOf(p.steps[id])
		register := pl.place(stage, id)
		pl.kept[register] = true
		pl.outputs = append(pl.outputs, location{stage, register})
	}
	pl.pack()
	packed := pl.plan
	return &packed
}

func stageOf(s step) int {
	if axis, ok := s.axes.Single(); ok {
		return axis
	}
	return mixed
}

func (pl *planner) fresh() int32 {
	pl.registers++
	return int32(pl.registers)
}

// place returns the register that holds a step's value in a stage.
func (pl *planner) place(stage int, id int32) int32 {
	register, ok := pl.placed[location{stage, id}]
	if !ok {
		register = pl.translate(stage, id)
		pl.placed[location{stage, id}] = register
	}
	return register
}

func (pl *planner) translate(stage int, id int32) int32 {
	s := pl.steps[id]
	ins := instruction{op: s.op, value: math.Float64frombits(s.bits), function: s.function}
	args := s.args[:s.arity]
	switch home := stageOf(s); {
	case s.op != OpConst && home != stage:
		ins.op, ins.axis, ins.in[0], args = opGather, home, pl.place(home, id), nil
		pl.kept[ins.in[0]] = true
	case s.op == OpSin:
		return pl.sinCos(stage, args[0])[0]
	case s.op == OpCos:
		return pl.sinCos(stage, args[0])[1]
	case s.op == OpAdd || s.op == OpMul:
		for i, arg := range args {
			if c := pl.steps[arg]; c.op == OpConst {
				ins.op, ins.value, args = opAddConst, math.Float64frombits(c.bits), args[1-i:2-i]
				if s.op == OpMul {
					ins.op = opMulConst
				}
				break
			}
		}
	}
	for i, arg := range args {
		ins.in[i] = pl.place(stage, arg)
	}
	ins.out[0] = pl.fresh()
	pl.stages[stage] = append(pl.stages[stage], ins)
	return ins.out[0]
}

func (pl *planner) sinCos(stage int, arg int32) [2]int32 {
	in := pl.place(stage, arg)
	out, ok := pl.trig[in]
	if !ok {
		out = [2]int32{pl.fresh(), pl.fresh()}
		pl.trig[in] = out
		pl.stages[stage] = append(pl.stages[stage], instruction{op: opSinCos, in: [3]int32{in}, out: out})
	}
	return out
}

// pack renumbers the registers so that one is used again after its last
// reader. Stages run at different rates, so they share none.
func (pl *planner) pack() {
	readers := make([]int, pl.registers+1)
	for _, stage := range pl.stages {
		for _, ins := range stage {
			for _, r := range ins.in {
				readers[r]++
			}
		}
	}
	packed := make([]int32, pl.registers+1)
	pl.registers = 0
	for _, stage := range pl.stages {
		var free []int32
		for i := range stage {
			ins := &stage[i]
			for j, r := range ins.out {
				switch last := len(free) - 1; {
				case r == 0:
				case last >= 0:
					packed[r], free = free[last], free[:last]
				default:
					packed[r] = pl.fresh()
				}
				ins.out[j] = packed[r]
			}
			for j, r := range ins.in {
				ins.in[j] = packed[r]
				readers[r]--
				if readers[r] == 0 && !pl.kept[r] {
					free = append(free, packed[r])
				}
			}
		}
	}
	for i := range pl.outputs {
		pl.outputs[i].register = packed[pl.outputs[i].register]
	}
	pl.registers++
}
