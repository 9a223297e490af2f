// Package atomicfile replaces files so that a reader, a crash or a power cut
// finds either the old content or the new.
package atomicfile

import (
	"bufio"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"time"
)

// Write sets the file at path to what write produces, and keeps its permissions. On an error the file is as it was.
func Write(path string, write func(io.Writer) error) error { return WriteAs(path, Mode(path), write) }

// Mode returns a file's permissions, or 0 if there is no such file.
func Mode(path string) fs.FileMode {
	if info, err := os.Stat(path); err == nil {
		return info.Mode().Perm()
	}
	return 0
}

// WriteAs is Write with the given permissions. 0 stands for those of a new file.
func WriteAs(path string, mode fs.FileMode, write func(io.Writer) error) error {
	return replace(path, mode, true, write)
}

// WriteHastily is Write without waiting for the disk. A power cut may then leave the file damaged, so
// its reader must be able to tell.
func WriteHastily(path string, write func(io.Writer) error) error {
	return replace(path, Mode(path), false, write)
}

func replace(path string, mode fs.FileMode, synced bool, write func(io.Writer) error) error {
	dir, name := filepath.Split(path)
	temporary := filepath.Join(dir, fmt.Sprintf(".%s.tmp%x", name, rand.Uint64()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, cmp.Or(mode, 0o666))
	if err == nil {
		if mode != 0 {
			_ = file.Chmod(mode) // This undoes the umask, where the file system has permissions at all.
		}
		buffer := bufio.NewWriterSize(file, 1<<16)
		err = write(buffer)
		if err == nil {
			err = buffer.Flush()
		}
		if err == nil && synced {
			err = file.Sync()
		}
		err = errors.Join(err, file.Close())
		if err == nil {
			err = persist(func() error { return os.Rename(temporary, path) }, isBusy, time.Sleep)
		}
		if err != nil {
			_ = os.Remove(temporary) // the first error is the one to report
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	if synced {
		syncFolder(filepath.Clean(dir))
	}
	return nil
}

// syncFolder puts a folder's list of names on the disk, where the system can. Tests watch it.
var syncFolder = func(path string) {
	if dir, err := os.Open(path); err == nil {
		_ = errors.Join(dir.Sync(), dir.Close())
	}
}

// Remove removes a file. Like a replacement, it is tried again while another program has the file open.
func Remove(path string) error {
	return persist(func() error { return os.Remove(path) }, isBusy, time.Sleep)
}

// persist repeats an operation for as long as it fails because its file is busy. The pauses double and add up to
// about half a second: a virus scanner lets go soon, and a viewer may never do so.
func persist(operation func() error, busy func(error) bool, sleep func(time.Duration)) error {
	const firstPause, lastPause = 2 * time.Millisecond, 256 * time.Millisecond
	err := operation()
	for pause := firstPause; err != nil && busy(err) && pause <= lastPause; pause *= 2 {
		sleep(pause)
		err = operation()
	}
	return err
}
