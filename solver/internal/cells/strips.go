package cells

import (
	"slices"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/lsq"
)

// involved returns the own columns of the fields that a chapter has.
func (a *assembler) involved(e *element, c *chapter) (columns []int) {
	width := e.Own / len(e.chapters)
	for of := range e.chapters {
		if of == c.in || slices.ContainsFunc(a.Terms, func(t Term) bool { return t.In == c.in && t.Of == of && t.From != Given }) ||
			slices.ContainsFunc(c.walls, func(w *wallSurvey) bool { return w.robin[of].largest() != 0 }) {
			columns = append(columns, count(of*width, width)...)
		}
	}
	return columns
}

// arrange makes the block's strips, with the faces' columns.
func (a *assembler) arrange(e *element) {
	places := make([][]int, len(e.chapters)) // of the first column of each joint
	for k := range e.contacts {
		first, width := e.Columns(), 0
		for _, c := range e.chapters {
			if places[c.in] = append(places[c.in], first+width); c.joints != nil {
				for _, onto := range c.joints[k].onto {
					width += len(onto.modes)
				}
			}
		}
		e.Links = append(e.Links, width)
	}
	for _, c := range e.chapters {
		c.first = e.Rows()
		a.addStrips(e, c, places[c.in])
		e.Strips = append(e.Strips, c.strips...)
	}
}

func (a *assembler) addStrips(e *element, c *chapter, places []int) {
	width, involved := e.Own/len(e.chapters), a.involved(e, c)
	weak := slices.Clone(involved)
	var joints []lsq.Strip
	for k, j := range c.joints {
		column := places[k]
		for kind, onto := range j.onto {
			n, own := len(onto.modes), [][]int{count(c.in*width, width), involved}[kind]
			strip := lsq.Strip{Columns: slices.Concat(own, count(column, n)), Data: make([]float64, n*(len(own)+n))}
			for i := range n {
				strip.Data[i*(len(own)+n)+len(own)+i] = -j.weights[kind]
			}
			if joints = append(joints, strip); kind == 1 {
				weak = append(weak, count(column, n)...)
			}
			column += n
		}
	}

	first := lsq.Strip{Columns: weak, Data: host.Floats(len(c.testModes) * len(weak))}
	if len(weak) > len(involved) {
		a.raw.reset(e.tests.len(), len(weak)-len(involved))
		column := 0
		for i, j := range c.joints {
			onto, scale := j.onto[1], -sign(e.contacts[i].end)*e.contacts[i].density
			for _, t := range onto.trace {
				a.raw.row(int(t.column))[column+int(t.row)] = scale * t.weight
			}
			for k, v := range onto.values.data {
				a.raw.row(k % a.raw.rows())[column+k/a.raw.rows()] = scale * v
			}
			column += len(onto.modes)
		}
		c.whitened(kernel.Rows(first.Data[len(involved):], len(weak)), a.raw)
	}
	c.strips = []lsq.Strip{first}
	if n := c.pinRow() + int(flag(c.pinned)) - len(c.testModes); n > 0 {
		c.strips = append(c.strips, lsq.Strip{Columns: involved, Data: host.Floats(n * len(involved))})
	}
	c.strips = append(c.strips, joints...)
}

// count returns n numbers from first on.
func count(first, n int) []int {
	list := make([]int, n)
	for i := range list {
		list[i] = first + i
	}
	return list
}
