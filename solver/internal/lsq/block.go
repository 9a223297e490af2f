package lsq

import (
	"github.com/vpinn/vpinn/graph/kernel"
)

// A Block is the rows of one part of a sparse problem. Its columns are its own
// unknowns, and then those of each of its links. Parts with equal rows may share
// one Block, and with it the elimination of their own unknowns, which the Block
// remembers. Its exported fields must not change once it has been factorised.
type Block struct {
	Own    int
	Links  []int // the number of unknowns of each
	Strips []Strip

	squares    []float64 // of each column's norm
	eliminated [methods]*elimination
}

// A Strip is some rows of a block that are zero outside the listed columns.
type Strip struct {
	Columns []int     // rising
	Data    []float64 // by rows
}

// Rows is the number of rows.
func (s Strip) Rows() int { return len(s.Data) / len(s.Columns) }

func (s Strip) view() kernel.View { return kernel.Rows(s.Data, len(s.Columns)) }

// Rows is the number of rows of all strips.
func (b *Block) Rows() (n int) {
	for _, s := range b.Strips {
		n += s.Rows()
	}
	return n
}

// Columns is the number of unknowns, own and shared.
func (b *Block) Columns() int {
	n := b.Own
	for _, width := range b.Links {
		n += width
	}
	return n
}

// Squares returns the squared norm of each column, once the block has been factorised.
func (b *Block) Squares() []float64 { return b.squares }

func (b *Block) measure() {
	if b.squares != nil {
		return
	}
	b.squares = make([]float64, b.Columns())
	for _, s := range b.Strips {
		for i := range s.Rows() {
			for j, v := range s.Data[i*len(s.Columns):][:len(s.Columns)] {
				b.squares[s.Columns[j]] += v * v
			}
		}
	}
}

// Apply sets y to the block times x. scratch has at least as many entries as x.
func (b *Block) Apply(y, x, scratch []float64) {
	for _, s := range b.Strips {
		for j, column := range s.Columns {
			scratch[j] = x[column]
		}
		kernel.Active().Gemm(s.Rows(), 1, len(s.Columns), kernel.Rows(y, 1), kernel.View{}, s.view(),
			kernel.Rows(scratch, 1))
		y = y[s.Rows():]
	}
}

// ApplyTransposed sets x to the block's transpose times y.
func (b *Block) ApplyTransposed(x, y, scratch []float64) {
	clear(x)
	for _, s := range b.Strips {
		sum := scratch[:len(s.Columns)]
		kernel.Active().Gemm(1, len(sum), s.Rows(), kernel.Rows(sum, 0), kernel.View{}, kernel.Rows(y, 0), s.view())
		for j, column := range s.Columns {
			x[column] += sum[j]
		}
		y = y[s.Rows():]
	}
}

// Hold fixes the block's own unknowns: it takes what they make off a load, and clears their columns.
func (b *Block) Hold(own, load []float64) {
	for _, s := range b.Strips {
		for k, v := range s.Data {
			if column := s.Columns[k%len(s.Columns)]; column < b.Own {
				load[k/len(s.Columns)] -= v * own[column]
				s.Data[k] = 0
			}
		}
		load = load[s.Rows():]
	}
}
