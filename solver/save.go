package solver

import (
	"os"
	"path/filepath"

	"github.com/vpinn/vpinn/solver/internal/saved"
)

// ModelFile is the name of the model in a run's folder.
const ModelFile = "model.json"

// Save replaces the file at path, atomically, with all that [Load] needs: the
// network, the problem, the settings and the state of training. The problem
// must have been read from text, since Go functions cannot be saved.
func (r *Result) Save(path string) error { return saved.Write(path, r.outcome()) }

// Load reads a file that [Result.Save] wrote, or the [ModelFile] in a folder.
// The result evaluates to the same bits as the saved one, given the same kernels.
func Load(path string) (*Result, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, ModelFile)
	}
	o, err := saved.Read(path)
	return resultOf(o), err
}
