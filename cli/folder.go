package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"time"

	"github.com/vpinn/vpinn/cli/internal/report"
	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/solver"
)

// A folder is where a run is saved. However the process ends, the files in it
// are whole and all describe its model. Files of other names are left alone.
type folder struct {
	path    string
	handle  *os.File // holds the lock
	created []string // the folders made for the run, innermost first
	// modes has the permissions of the files that described an earlier model, once those are gone.
	modes map[string]fs.FileMode
}

// runFiles lists the names that a run may write.
func runFiles() []string { return append([]string{solver.ModelFile}, report.Files()...) }

// openFolder makes sure that a run can be saved in path. It changes nothing of an
// earlier run there, and refuses one unless replace is set.
func openFolder(path string, replace bool) (*folder, error) {
	f := &folder{path: path}
	if err := f.open(replace); err != nil {
		f.close()
		return nil, err
	}
	return f, nil
}

func (f *folder) open(replace bool) (err error) {
	if info, err := os.Stat(f.path); err == nil && !info.IsDir() {
		return usageErrorf("--out %s is a file; name a folder", f.path)
	}
	for dir := filepath.Clean(f.path); isMissing(dir) && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		f.created = append(f.created, dir)
	}
	if err := os.MkdirAll(f.path, 0o777); err != nil {
		return f.failure(err)
	}
	f.handle, err = os.Open(f.path)
	if err != nil {
		return f.failure(err)
	}
	if !lock(f.handle) {
		f.created = nil
		return usageErrorf("another vpinn is saving a run in %s; wait for it, or choose another --out", f.path)
	}
	for _, name := range runFiles() {
		switch file := filepath.Join(f.path, name); {
		case isDir(file):
			return usageErrorf("%s is a folder, where the run needs a file; move it, or choose another --out", file)
		case replace || isMissing(file):
		case name == solver.ModelFile:
			return usageErrorf("%s holds an earlier run; replace it with --force, go on with --resume %s, "+
				"or choose another --out", f.path, shellWord(f.path))
		default:
			return usageErrorf("%s would be overwritten; allow that with --force, or choose another --out", file)
		}
	}
	probe, err := os.CreateTemp(f.path, temporaryPrefix(solver.ModelFile))
	if err != nil {
		return f.failure(err)
	}
	_, err = probe.WriteString("\n") // A full disk still has room for an empty file.
	return f.failure(errors.Join(err, probe.Close(), os.Remove(probe.Name())))
}

func isMissing(path string) bool {
	_, err := os.Lstat(path)
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// temporaryPrefix is how package atomicfile names a file until it is whole.
func temporaryPrefix(name string) string { return "." + name + ".tmp" }

// failure words an error of I/O. It does not wrap it, so that it exits with 1.
func (f *folder) failure(err error) error {
	if err == nil {
		return nil
	}
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("cannot save the run in %s: %s", f.path, err.Error())
}

// saveModel replaces the model. The files made from an earlier one go first:
// resuming that model would make them again.
func (f *folder) saveModel(r *solver.Result) error {
	if f.modes == nil {
		modes := map[string]fs.FileMode{}
		for _, name := range report.Files() { // one that a killed run has lost is as private as the model
			modes[name] = cmp.Or(atomicfile.Mode(filepath.Join(f.path, name)),
				atomicfile.Mode(filepath.Join(f.path, solver.ModelFile)))
		}
		if err := f.clear(); err != nil {
			return f.failure(err)
		}
		f.modes = modes
	}
	return f.failure(r.Save(filepath.Join(f.path, solver.ModelFile)))
}

// clear removes an earlier run's report, and the temporary files of one that was killed.
func (f *folder) clear() error {
	for _, dir := range []string{".", report.SeriesFolder} {
		if !isDir(filepath.Join(f.path, dir)) {
			continue
		}
		entries, err := os.ReadDir(filepath.Join(f.path, dir))
		if err != nil {
			return err
		}
		for _, entry := range entries {
			name := path.Join(dir, entry.Name())
			temporary := func(file string) bool {
				return path.Dir(file) == dir && strings.HasPrefix(entry.Name(), temporaryPrefix(path.Base(file)))
			}
			if slices.Contains(report.Files(), name) || slices.ContainsFunc(runFiles(), temporary) {
				if err := atomicfile.Remove(filepath.Join(f.path, name)); err != nil {
					return err
				}
			}
		}
	}
	return nil
}

// checkpoint saves a model that is not the last. A failure only draws a warning, since a later save may succeed.
func (f *folder) checkpoint(warn func(string)) func(*solver.Result) error {
	return func(r *solver.Result) error {
		if err := f.saveModel(r); err != nil {
			warn(err.Error() + "; the run goes on, and will try again")
		}
		return nil
	}
}

// saveAll writes the model and then the files made from it, as far as ctx leaves time for those.
func (f *folder) saveAll(ctx context.Context, r *solver.Result, d *display) error {
	d.status("saving")
	if err := f.saveModel(r); err != nil {
		return err
	}
	err := report.Write(ctx, f.path, r, report.Options{Modes: f.modes, Progress: d.saving(time.Now)})
	if errors.Is(err, context.Canceled) {
		d.warn("the model is saved, but there was no time for all of the solution's tables and pictures")
		return nil
	}
	return f.failure(err)
}

// close releases the folder, and removes it if it was made for a run that saved nothing.
func (f *folder) close() {
	if f.handle != nil {
		_ = f.handle.Close() // Nothing was written through it.
	}
	for _, dir := range f.created {
		_ = os.Remove(dir) // This fails, as it should, unless dir is empty.
	}
}
