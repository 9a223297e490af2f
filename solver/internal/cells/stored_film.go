package cells

import (
	"slices"

	"github.com/vpinn/vpinn/internal/geometry"
)

// StoredFilm is a film as a saved model holds it. Every later release must read it.
type StoredFilm struct {
	Hidden [][]float64   `json:"hidden"` // as in [Stored], for all scenes
	Scenes []StoredScene `json:"scenes"`
}

// A StoredScene is one of its scenes.
type StoredScene struct {
	From float64 `json:"from"`
	To   float64 `json:"to"`
	// Cells has no weights of its own. It is left out if it is that of the scene before.
	Cells *Stored `json:"cells,omitempty"`
	// For each field, Counts has a byte for each cell: the number of its Legendre polynomials
	// in time, on [From, To] as [−1, 1]. Omega has the last layer that multiplies each, as in [Stored].
	Counts [][]byte `json:"counts"`
	Omega  [][]byte `json:"omega"`
}

// Store returns the film's stored form.
func (f Film) Store() *StoredFilm {
	out := new(StoredFilm)
	for k, s := range f {
		stored := StoredScene{From: s.From, To: s.To}
		if k == 0 || s.networks.Mesh != f[k-1].networks.Mesh {
			stored.Cells = storeCells(s.networks)
			stored.Cells.Layers = out.number(s.networks)
		}
		for _, layers := range s.modes {
			counts := make([]byte, len(layers))
			for i, omega := range layers {
				counts[i] = byte(len(omega) / s.width(i))
			}
			stored.Counts, stored.Omega = append(stored.Counts, counts), append(stored.Omega, pack(layers))
		}
		out.Scenes = append(out.Scenes, stored)
	}
	return out
}

// number returns the place of each cell's hidden layer, and adds those that are new.
func (s *StoredFilm) number(f *Function) (of []int) {
	places := make([]int, len(f.Layers))
	for i, layer := range f.Layers {
		if places[i] = slices.IndexFunc(s.Hidden, func(known []float64) bool { return slices.Equal(known, layer.Hidden()) }); places[i] < 0 {
			places[i], s.Hidden = len(s.Hidden), append(s.Hidden, layer.Hidden())
		}
	}
	for _, layer := range f.Layer {
		of = append(of, places[layer])
	}
	return of
}

// Restore returns the film of that many fields on a layout, or an error if the parts do not fit together.
func (s *StoredFilm) Restore(l *geometry.Layout, fields int) (film Film, err error) {
	layers := restoreLayers(l.Dims, s.Hidden, nil)
	var networks *Function
	var of, sources []int
	for k, stored := range s.Scenes {
		if stored.Cells != nil {
			networks, sources = stored.Cells.restoreCells(l, layers)
			of = stored.Cells.Layers
		}
		if networks == nil || len(stored.Counts) != fields || len(stored.Omega) != fields || !(stored.From <= stored.To) || k > 0 && stored.From != film.End() {
			return nil, errSizes
		}
		scene := &Scene{From: stored.From, To: stored.To, networks: networks}
		for j, counts := range stored.Counts {
			if len(counts) != len(of) || slices.Max(counts) > MostModes {
				return nil, errSizes
			}
			if scene.modes = append(scene.modes, unpack(stored.Omega[j], layers, of, counts, sources)); scene.modes[j] == nil {
				return nil, errSizes
			}
		}
		film = append(film, scene)
	}
	if film == nil {
		return nil, errSizes
	}
	return film, nil
}
