package errs

import (
	"errors"
	"io/fs"
	"testing"
)

func TestBadInputReadsAsItsCauseAndIsBoth(t *testing.T) {
	err := BadInput("run: %w", fs.ErrNotExist)
	if err.Error() != "run: file does not exist" || !errors.Is(err, ErrBadInput) || !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("got %v", err)
	}
}
