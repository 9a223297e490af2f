//go:build unix

package cli

import (
	"errors"
	"os"
	"syscall"

	"golang.org/x/sys/unix"
)

// isBrokenPipe reports whether err means that the reader of our output has left.
func isBrokenPipe(err error) bool { return errors.Is(err, syscall.EPIPE) }

// lock claims an open folder until it is closed or the process ends, and reports
// false if another has it. On a file system without locks it always succeeds.
func lock(dir *os.File) bool {
	return !errors.Is(unix.Flock(int(dir.Fd()), unix.LOCK_EX|unix.LOCK_NB), unix.EWOULDBLOCK)
}
