package report

import (
	"cmp"
	"encoding/json"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"sync"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
)

// contents write files, by name.
type contents map[string]func(io.Writer) error

// write writes all the files at once, and returns one of the errors.
func (c contents) write(dir string, modes map[string]fs.FileMode) error {
	for name := range c {
		if err := os.MkdirAll(filepath.Dir(filepath.Join(dir, name)), 0o777); err != nil {
			return err
		}
	}
	failures := make(chan error, len(c))
	var wg sync.WaitGroup
	for name, write := range c {
		wg.Go(func() {
			path := filepath.Join(dir, name)
			if err := atomicfile.WriteAs(path, cmp.Or(modes[name], atomicfile.Mode(path)), write); err != nil {
				failures <- err
			}
		})
	}
	wg.Wait()
	close(failures)
	return <-failures
}

func writeJSON(w io.Writer, v any) error {
	e := json.NewEncoder(w)
	e.SetIndent("", "  ")
	return e.Encode(v)
}

// png returns a writer of a picture.
func png(draw func() (chart.Picture, error)) func(io.Writer) error {
	return func(w io.Writer) error {
		picture, err := draw()
		if err == nil {
			_, err = w.Write(picture.PNG)
		}
		return err
	}
}
