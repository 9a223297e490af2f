package robust

import (
	"slices"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver/internal/cells/coefficient"
	"github.com/vpinn/vpinn/solver/internal/cells/mesh"
	"github.com/vpinn/vpinn/solver/internal/lsq"
	"github.com/vpinn/vpinn/solver/internal/matrix"
)

// This file writes an element's matrix. That is mostly zeros, so it is stored as strips: groups of rows with the same
// columns. The columns of the faces' unknowns are written here directly, and those of u come from residual.go.

// arrange makes the strips, with the columns of the faces filled in.
func (a *assembler) arrange(e *element) {
	places := make([][]int, len(e.blocks)) // for each block, of its first column on each face
	for k := range e.faces {
		first, width := e.Columns(), 0
		for _, b := range e.blocks {
			places[b.in] = append(places[b.in], first+width)
			if b.interfaces == nil {
				continue
			}
			for _, onto := range b.interfaces[k].onto {
				width += len(onto.Modes)
			}
		}
		e.Links = append(e.Links, width)
	}
	for _, b := range e.blocks {
		b.first = e.Rows()
		a.addStrips(e, b, places[b.in])
		e.Strips = append(e.Strips, b.strips...)
	}
}

// involved returns the own columns of the fields that a block has.
func (a *assembler) involved(e *element, b *block) (columns []int) {
	for of := range e.blocks {
		inTerm := func(t form.Term) bool { return t.In == b.in && t.Of == of && t.From != form.Given }
		inCondition := func(w *coefficient.Wall) bool { return w.Robin[of].Largest() != 0 }
		if of == b.in || slices.ContainsFunc(a.Terms, inTerm) || slices.ContainsFunc(b.Walls, inCondition) {
			columns = append(columns, matrix.Indices(of*e.own, e.own)...)
		}
	}
	return columns
}

// addStrips makes a block's strips, with the terms of the faces' unknowns: −û and −q̂ in the
// interface rows, and −∫q̂·v in the weak form. places has the block's first column on each face.
func (a *assembler) addStrips(e *element, b *block, places []int) {
	involved := a.involved(e, b)
	weak := slices.Clone(involved)
	var ofFaces []lsq.Strip
	for k, rows := range b.interfaces {
		column := places[k]
		for kind, onto := range rows.onto { // the value, and the flux
			n, own := len(onto.Modes), [][]int{matrix.Indices(b.in*e.own, e.own), involved}[kind]
			strip := lsq.Strip{
				Columns: slices.Concat(own, matrix.Indices(column, n)), Data: make([]float64, n*(len(own)+n)),
			}
			for i := range n {
				strip.Data[i*(len(own)+n)+len(own)+i] = -rows.weights[kind]
			}
			ofFaces = append(ofFaces, strip)
			if kind == 1 {
				weak = append(weak, matrix.Indices(column, n)...)
			}
			column += n
		}
	}

	first := lsq.Strip{Columns: weak, Data: host.Floats(len(b.testModes) * len(weak))}
	if len(weak) > len(involved) { // −∫q̂·v
		a.weak.Reset(e.tests.Len(), len(weak)-len(involved))
		column := 0
		for k, rows := range b.interfaces {
			rows.onto[1].SetTested(a.weak, column, -mesh.Outward(e.faces[k].End)*e.faces[k].density)
			column += len(rows.onto[1].Modes)
		}
		b.whitened(kernel.Rows(first.Data[len(involved):], len(weak)), a.weak)
	}
	b.strips = []lsq.Strip{first}
	n := b.pinRow() - len(b.testModes)
	if b.pinned {
		n++
	}
	if n > 0 {
		b.strips = append(b.strips, lsq.Strip{Columns: involved, Data: host.Floats(n * len(involved))})
	}
	b.strips = append(b.strips, ofFaces...)
}

// panel is the number of trial functions whose rows are made together. Their moments stay in the cache.
const panel = 72

// fill sets each field's own columns from lo on, up to a panel of them.
func (a *assembler) fill(e *element, lo int) {
	hi, n := min(lo+panel, e.own), e.tests.Len()
	for part := form.Value; part <= form.Along(a.Dims-1); part++ {
		jets := &a.jets[part]
		if !e.onMoments {
			e.SetJets(jets, &a.weak, part, lo, hi)
			continue
		}
		jets.Reset(n, hi-lo)
		for j := max(lo, int(part)*n); j < min(hi, int(part+1)*n); j++ {
			jets.Row(j % n)[j-lo] = e.DerivativeScale(part)
		}
	}
	for of := range e.blocks {
		a.setColumns(e, of, lo)
	}
}

// setColumns writes the rows of the functions in a.jets into a field's columns, from its column lo on.
func (a *assembler) setColumns(e *element, of, lo int) {
	clear(a.shares[:])
	a.shares[of] = 1
	column := of*e.own + lo
	for _, b := range e.blocks {
		if _, involved := slices.BinarySearch(b.strips[0].Columns, column); !involved {
			continue
		}
		rows := a.residuals(e, b, nil)
		if b.pinned && b.in == of && lo == 0 {
			rows.Row(b.pinRow())[0] = b.pinWeight(a.Equation)
		}
		for i := range a.totals.Rows() {
			copy(b.totals.Row(i)[column:], a.totals.Row(i))
		}
		for _, strip := range b.strips {
			if place, found := slices.BinarySearch(strip.Columns, column); found {
				for i := range strip.Rows() {
					copy(strip.Data[i*len(strip.Columns)+place:], rows.Row(i))
				}
			}
			rows = rows.From(strip.Rows())
		}
	}
}
