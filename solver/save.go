package solver

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/files/textfile"
)

// ModelFile is the name of the model in a run's folder.
const ModelFile = "model.json"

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

// Save replaces the file at path, atomically, with all that [Load] needs: the
// network, the problem, the settings and the state of training. The problem
// must have been read from text, since Go functions cannot be saved.
func (r *Result) Save(path string) error {
	saved, err := r.toSaved()
	if err != nil {
		return err
	}
	body, err := json.Marshal(saved)
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	version := formatVersion
	if saved.Course == nil {
		version = steadyVersion
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := fmt.Fprintf(w, "{\"format\":%q,\"version\":%d,\"sha256\":%q,\"model\":\n%s}\n", formatName, version, checksum(body), body)
		return err
	})
}

// Load reads a file that [Result.Save] wrote, or the [ModelFile] in a folder.
// The result evaluates to the same bits as the saved one, given the same kernels.
func Load(path string) (*Result, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, ModelFile)
	}
	data, err := os.ReadFile(path)
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return nil, badInput("%s: cannot read the model: %w", path, pathErr.Err)
	}
	r, err := decode([]byte(textfile.Decode(data)))
	if err != nil {
		return nil, badInput("%s: %w", path, err)
	}
	return r, nil
}

func decode(data []byte) (*Result, error) {
	var e envelope
	err := json.NewDecoder(bytes.NewReader(data)).Decode(&e)
	switch {
	case errors.Is(err, io.EOF):
		return nil, errors.New("the model file is empty")
	case errors.Is(err, io.ErrUnexpectedEOF):
		return nil, errors.New("the model file is truncated")
	case e.Format == formatName && e.Version > formatVersion:
		return nil, fmt.Errorf("the model has format version %d, from a newer vpinn; this one reads up to version %d, so upgrade it", e.Version, formatVersion)
	case err != nil:
		return nil, fmt.Errorf("the file is corrupt, or is not a vpinn model: %w", err)
	case e.Format != formatName:
		return nil, errors.New("this is not a vpinn model")
	}
	if e.SHA256 == "" || checksum(e.Model) != e.SHA256 || e.Version < 1 {
		return nil, errors.New("the model file is corrupt: its checksum does not match")
	}
	var saved savedModel
	if err := json.Unmarshal(e.Model, &saved); err != nil {
		return nil, fmt.Errorf("the model file is corrupt: %w", err)
	}
	r, err := saved.toResult()
	if err != nil {
		return nil, fmt.Errorf("the model file is corrupt: %w", err)
	}
	return r, nil
}
