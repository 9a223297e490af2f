//go:build !windows

package atomicfile

// isBusy is false, since a file that is open can be replaced and removed.
func isBusy(error) bool { return false }
