package atomicfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"testing"
	"time"
)

func TestAFailedWriteLeavesTheOldFileAndNothingElse(t *testing.T) {
	dir := t.TempDir()
	path, broken := filepath.Join(dir, "file"), errors.New("broken")
	for _, step := range []struct {
		text, want string
		err        error
	}{{"one", "one", nil}, {"two", "one", broken}, {"three", "three", nil}} {
		err := Write(path, func(w io.Writer) error {
			_, err := io.WriteString(w, step.text)
			return errors.Join(err, step.err)
		})
		got, _ := os.ReadFile(path)
		entries, _ := os.ReadDir(dir)
		if !errors.Is(err, step.err) || string(got) != step.want || len(entries) != 1 {
			t.Errorf("writing %q: error %v, content %q, %d files", step.text, err, got, len(entries))
		}
	}
}

func TestFolderIsSyncedAfterTheRename(t *testing.T) {
	dir, synced := t.TempDir(), false
	defer func(was func(string)) { syncFolder = was }(syncFolder)
	syncFolder = func(path string) { synced = path == dir && Mode(filepath.Join(dir, "file")) != 0 }
	if err := Write(filepath.Join(dir, "file"), func(io.Writer) error { return nil }); err != nil || !synced {
		t.Errorf("synced %v; %v", synced, err)
	}
}

func TestOnlyABusyFileIsTriedAgain(t *testing.T) {
	busy, broken := errors.New("busy"), errors.New("broken")
	for _, c := range []struct {
		failure, want   error
		failures, tries int
	}{{busy, nil, 3, 4}, {busy, busy, 100, 9}, {broken, broken, 3, 1}} {
		tries, waited := 0, time.Duration(0)
		err := persist(func() error {
			tries++
			if tries <= c.failures {
				return c.failure
			}
			return nil
		}, func(err error) bool { return errors.Is(err, busy) }, func(pause time.Duration) { waited += pause })
		if !errors.Is(err, c.want) || tries != c.tries || waited > time.Second {
			t.Errorf("%+v: got %v after %d tries and %v", c, err, tries, waited)
		}
	}
}
