package stored

import (
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
	"github.com/vpinn/vpinn/solver/internal/cells/piecewise"
	"github.com/vpinn/vpinn/solver/internal/cells/spacetime"
)

// A DenseOutput is that of a run in time.
type DenseOutput struct {
	Hidden [][]float64 `json:"hidden"` // as in [Fields], for all slabs
	Slabs  []Slab      `json:"scenes"`
}

// A Slab is one of its time slabs.
type Slab struct {
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Cells has no weights of its own. It is left out if it is that of the slab before.
	Cells *Fields `json:"cells,omitempty"`
	// For each field, Counts has a byte for each cell: the number of its Legendre polynomials
	// in time, on [From, To] as [−1, 1]. Omega has the last layer that multiplies each, as in [Fields].
	Counts [][]byte `json:"counts"`
	Omega  [][]byte `json:"omega"`
}

// StoreInTime returns the stored form of a dense output.
func StoreInTime(d spacetime.DenseOutput) *DenseOutput {
	out := new(DenseOutput)
	for k, s := range d {
		slab := Slab{From: s.From, To: s.To}
		if k == 0 || s.Networks.Mesh != d[k-1].Networks.Mesh {
			slab.Cells = storeCells(s.Networks)
			slab.Cells.Layers = out.number(s.Networks)
		}
		for _, layers := range s.Omega {
			counts := make([]byte, len(layers))
			for i, omega := range layers {
				counts[i] = byte(len(omega) / s.Networks.Width(i))
			}
			slab.Counts, slab.Omega = append(slab.Counts, counts), append(slab.Omega, pack(layers))
		}
		out.Slabs = append(out.Slabs, slab)
	}
	return out
}

// number returns the place of each cell's hidden layer, and adds those that are new.
func (s *DenseOutput) number(f *piecewise.Function) (of []int) {
	places := make([]int, len(f.Layers))
	for i, layer := range f.Layers {
		places[i] = slices.IndexFunc(s.Hidden, func(known []float64) bool {
			return slices.Equal(known, layer.Hidden())
		})
		if places[i] < 0 {
			places[i], s.Hidden = len(s.Hidden), append(s.Hidden, layer.Hidden())
		}
	}
	for _, layer := range f.Layer {
		of = append(of, places[layer])
	}
	return of
}

// Restore returns the dense output of that many fields on a layout, or an error if the parts do not fit together.
func (s *DenseOutput) Restore(l *geometry.Layout, fields int) (out spacetime.DenseOutput, err error) {
	layers := restoreLayers(l.Dims, s.Hidden, nil)
	var networks *piecewise.Function
	var of, sources []int
	for k, saved := range s.Slabs {
		if saved.Cells != nil {
			of = saved.Cells.Layers
			networks, sources, err = saved.Cells.restoreCells(l, layers)
			if err != nil {
				return nil, err
			}
		}
		follows := saved.From <= saved.To && (k == 0 || saved.From == out.End())
		if networks == nil || len(saved.Counts) != fields || len(saved.Omega) != fields || !follows {
			return nil, errSizes
		}
		slab := &spacetime.Slab{From: saved.From, To: saved.To, Networks: networks}
		for j, counts := range saved.Counts {
			if len(counts) != len(of) || slices.Max(counts) > spacetime.MostModes {
				return nil, errSizes
			}
			omega := unpack(saved.Omega[j], layers, of, counts, sources)
			if omega == nil {
				return nil, errSizes
			}
			slab.Omega = append(slab.Omega, omega)
		}
		out = append(out, slab)
	}
	if out == nil {
		return nil, errSizes
	}
	return out, nil
}
