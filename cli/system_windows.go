package cli

import (
	"errors"
	"os"

	"golang.org/x/sys/windows"
)

// isBrokenPipe reports whether err means that the reader of our output has left.
func isBrokenPipe(err error) bool {
	return errors.Is(err, windows.ERROR_BROKEN_PIPE) || errors.Is(err, windows.ERROR_NO_DATA)
}

// lock always succeeds, since Windows cannot lock a folder.
func lock(*os.File) bool { return true }
