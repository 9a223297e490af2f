package graph

import "github.com/vpinn/vpinn/graph/kernel"

// A Machine holds what the graphs of one worker share: their buffers and their
// count of floating-point operations. The zero value is ready to use.
type Machine struct {
	// FLOPs grows as ops execute. A multiply-add counts as 2, and tanh as the
	// 38 operations of its vector kernel.
	FLOPs float64

	free  [][]float64 // last in, first out, so that the next buffer is still in cache
	ones  []float64
	ahead [][]float64 // memory that is about to be used, the most urgent last
}

const tanhFLOPs = 38

// shape readies out for a result, unless the caller has placed it.
func (m *Machine) shape(out *value, parts, rows, cols int) {
	if out.placed {
		return
	}
	if last := len(m.free) - 1; out.readers > 0 && last >= 0 {
		out.Matrix.Data, m.free = m.free[last], m.free[:last]
	}
	out.Resize(parts, rows, cols)
}

// overwrite is shape for an elementwise result, which takes over the buffer of
// in when nothing else needs that. It returns the elements of in.
func (m *Machine) overwrite(out, in *value) Matrix {
	source := in.Matrix
	if in.unread == 1 && !in.placed && out.readers > 0 && !out.placed {
		out.Matrix, in.Matrix.Data, in.unread = source, nil, 0
	} else {
		m.shape(out, in.Parts, in.Rows, in.Cols)
	}
	return source
}

// read notes that an op is done with v, and frees its buffer after the last one.
func (m *Machine) read(v *value) {
	if v.unread == 0 || v.placed {
		return
	}
	if v.unread--; v.unread == 0 {
		m.free, v.Matrix.Data = append(m.free, v.all()), nil
	}
}

// Expect says which tile comes after the next one, so that its kept activations can be fetched meanwhile.
func (m *Machine) Expect(t *Tile) {
	m.ahead = m.ahead[:0]
	for _, kept := range t.kept {
		m.ahead = append(m.ahead, kept.Data)
	}
}

func (m *Machine) gemm(rows, cols, k int, c, start, a, b kernel.View) {
	if last := len(m.ahead) - 1; last < 0 {
		kernel.Active().Gemm(rows, cols, k, c, start, a, b)
	} else {
		m.ahead[last] = kernel.Active().GemmAhead(rows, cols, k, c, start, a, b, m.ahead[last])
		if len(m.ahead[last]) == 0 {
			m.ahead = m.ahead[:last]
		}
	}
	m.count(2*k, rows*cols)
}

func (m *Machine) count(perElement, elements int) { m.FLOPs += float64(perElement) * float64(elements) }

// unit returns n ones.
func (m *Machine) unit(n int) []float64 {
	for len(m.ones) < n {
		m.ones = append(m.ones, 1)
	}
	return m.ones[:n]
}
