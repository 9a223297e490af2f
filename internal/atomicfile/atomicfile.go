// Package atomicfile replaces files so that a reader, or a crash, finds either
// the old content or the new.
package atomicfile

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
)

// Write sets the file at path to what write produces. On an error the file is as it was.
func Write(path string, write func(io.Writer) error) error {
	dir, name := filepath.Split(path)
	temporary := filepath.Join(dir, fmt.Sprintf(".%s.tmp%x", name, rand.Uint64()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666) // CreateTemp would hide it from other users
	if err == nil {
		buffer := bufio.NewWriterSize(file, 1<<16)
		if err = write(buffer); err == nil {
			err = errors.Join(buffer.Flush(), file.Sync())
		}
		if err = errors.Join(err, file.Close()); err == nil {
			err = os.Rename(temporary, path)
		}
		if err != nil {
			_ = os.Remove(temporary) // the first error is the one to report
		}
	}
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return nil
}
