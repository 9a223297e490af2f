package report

import (
	"cmp"
	"context"
	"encoding/json"
	"io"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/host"
)

// contents write files, by name.
type contents map[string]func(io.Writer) error

// write writes all the files at once, so that their waits for the disk overlap, and returns one of the errors.
func (c contents) write(dir string, modes map[string]fs.FileMode) error {
	for name := range c {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			return err
		}
	}
	names := slices.Collect(maps.Keys(c))
	return host.Jobs{N: len(names), Workers: len(names), Do: func(i int) error {
		path := filepath.Join(dir, names[i])
		return atomicfile.WriteAs(path, cmp.Or(modes[names[i]], atomicfile.Mode(path)), c[names[i]])
	}}.Run(context.Background())
}

// fixed returns a writer of the given bytes.
func fixed(data []byte) func(io.Writer) error {
	return func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	}
}

func writeJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(v)
}

// png returns a writer of a figure.
func png(f chart.Figure) func(io.Writer) error {
	return func(w io.Writer) error {
		picture, err := f.Draw()
		if err != nil {
			return err
		}
		return fixed(picture.PNG)(w)
	}
}
