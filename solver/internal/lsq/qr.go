package lsq

import (
	"context"
	"slices"
)

// A sparseRow is a row of a front that is zero outside the listed columns.
type sparseRow struct {
	values  []float64
	columns []int
	lead    int // the least of them
}

func (w *workspace) qrOfBlock(ctx context.Context, b *Block) (elimination, error) {
	var rows []sparseRow
	for _, s := range b.Strips {
		for values := range slices.Chunk(s.Data, len(s.Columns)) {
			rows = append(rows, sparseRow{values, s.Columns, 0})
		}
	}
	return w.qr(ctx, rows, b.Own, b.Columns())
}

func (w *workspace) qrOfUpdates(ctx context.Context, f *front, updates []update) (elimination, error) {
	var rows []sparseRow
	for _, u := range updates {
		n, lead := len(u.places), f.size
		for i := n - 1; i >= 0; i-- {
			lead = min(lead, u.places[i])
			if i*n < len(u.data) {
				rows = append(rows, sparseRow{u.data[i*n+i : (i+1)*n], u.places[i:], lead})
			}
		}
	}
	slices.SortStableFunc(rows, func(a, b sparseRow) int { return a.lead - b.lead })
	return w.qr(ctx, rows, f.pivots, f.size)
}

// qr triangulates rows that are sorted by their lead, and so form a staircase.
func (w *workspace) qr(ctx context.Context, rows []sparseRow, pivots, size int) (elimination, error) {
	s, height := w.system, max(len(rows), pivots)
	s.resize(height, size, height)
	clear(s.a)
	clear(s.reach)
	for i, row := range rows {
		for j, v := range row.values {
			s.a[row.columns[j]*s.ld+i] = v
		}
		s.reach[row.lead] = i + 1
	}
	rank := min(height, size)
	for j := range rank {
		s.reach[j] = max(s.reach[j], s.reach[max(j-1, 0)], j+1)
	}
	if err := s.factor(ctx, 0, rank, size, s.firstLevel()); err != nil {
		return elimination{}, err
	}
	rest := size - pivots
	e := elimination{make([]float64, pivots*size), triangle{data: make([]float64, (rank-pivots)*rest)}}
	for j := range size {
		for i, v := range s.a[j*s.ld:][:min(j+1, rank)] {
			if i < pivots {
				e.r[i*size+j] = v
			} else {
				e.update.data[(i-pivots)*rest+j-pivots] = v
			}
		}
	}
	return e, nil
}
