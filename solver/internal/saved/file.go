// Package saved is the format of model.json: it writes a run, and reads one of every format version.
//
// A file is an envelope with a name, a version and a checksum, round a model. The model has the problem's text, the
// settings, the result's figures, and the solution under one of these keys:
//
//	network   one network on the whole box   since version 1
//	cells     a network in each cell         since version 2
//	course    a dense output in time         since version 3
//
// What a release has saved must open, whole, in every later one. So a JSON key here never changes its name or its
// meaning, and a new kind of solution needs a new version and a new file in solver/testdata.
package saved

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/files/textfile"
	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/outcome"
)

const (
	formatName    = "vpinn model"
	formatVersion = 3
	// steadyVersion is that of a model without time, which earlier releases can then read.
	steadyVersion = 2
)

// An envelope is a model file. Its first two keys keep their meaning in every version.
type envelope struct {
	Format  string          `json:"format"`
	Version int             `json:"version"`
	SHA256  string          `json:"sha256"` // see checksum
	Model   json.RawMessage `json:"model"`
}

// checksum hashes JSON with its keys sorted and its numbers and strings in one
// spelling, so that a file survives a tool that reformats it. It is "" for bad JSON.
func checksum(data []byte) string {
	var value any
	hash := sha256.New()
	if json.Unmarshal(data, &value) != nil || json.NewEncoder(hash).Encode(value) != nil {
		return ""
	}
	return fmt.Sprintf("%x", hash.Sum(nil))
}

// Write replaces the file at path, atomically, with a run.
func Write(path string, r *outcome.Outcome) error {
	stored, err := store(r)
	if err != nil {
		return err
	}
	body, err := json.Marshal(stored)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	version := formatVersion
	if stored.Course == nil {
		version = steadyVersion
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "{\"format\":%q,\"version\":%d,\"sha256\":%q,\"model\":\n%s}\n", formatName, version,
			checksum(body), body)
		return err
	})
}

// Read returns the run in a file of any format version. Its errors are those of bad input.
func Read(path string) (*outcome.Outcome, error) {
	data, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, errs.BadInput("%s: cannot read the model: %w", path, pathErr.Err)
	}
	r, err := decode([]byte(textfile.Decode(data)))
	if err != nil {
		return nil, errs.BadInput("%s: %w", path, err)
	}
	return r, nil
}

func decode(data []byte) (*outcome.Outcome, error) {
	var e envelope
	err := json.NewDecoder(bytes.NewReader(data)).Decode(&e)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the model file is empty")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the model file is truncated")
	case e.Format == formatName && e.Version > formatVersion:
		return nil, fmt.Errorf("the model has format version %d, from a newer vpinn; "+
			"this one reads up to version %d, so upgrade it", e.Version, formatVersion)
	case err != nil:
		return nil, fmt.Errorf("the file is corrupt, or is not a vpinn model: %w", err)
	case e.Format != formatName:
		return nil, errors.New("this is not a vpinn model")
	}
	if e.SHA256 == "" || checksum(e.Model) != e.SHA256 || e.Version < 1 {
		return nil, errors.New("the model file is corrupt: its checksum does not match")
	}
	var stored storedModel
	if err := json.Unmarshal(e.Model, &stored); err != nil {
		return nil, fmt.Errorf("the model file is corrupt: %w", err)
	}
	r, err := stored.restore()
	if err != nil {
		return nil, fmt.Errorf("the model file is corrupt: %w", err)
	}
	return r, nil
}
