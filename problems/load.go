package problems

import (
	"embed"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/internal/suggest"
	"github.com/vpinn/vpinn/problems/internal/file"
	"github.com/vpinn/vpinn/problems/internal/statement"
)

//go:embed builtin/*.toml
var builtinFiles embed.FS

// Builtins returns the names of the built-in problems, in the order of the paper.
func Builtins() []string {
	return []string{"smooth1d", "highfreq1d", "singular1d", "smooth2d", "highfreq2d"}
}

// BuiltinFile returns a built-in problem as a problem file, whose first line is
// a comment that describes it.
func BuiltinFile(name string) (string, bool) {
	data, err := builtinFiles.ReadFile("builtin/" + name + ".toml")
	return string(data), err == nil
}

// Load returns the built-in problem of that name, or else reads the problem
// file at that path. For set and for what is checked, see [Parse].
func Load(nameOrPath string, set map[string]string) (*Problem, error) {
	if text, ok := BuiltinFile(nameOrPath); ok {
		return Parse(nameOrPath, []byte(text), set)
	}
	data, err := readFile(nameOrPath, file.MaxSize)
	if err != nil {
		return nil, &Error{statement.Error{File: nameOrPath, Message: whyUnreadable(nameOrPath, err), Cause: err}}
	}
	return Parse(nameOrPath, data, set)
}

// readFile reads no more than it takes to see that a file is too large.
func readFile(path string, limit int64) ([]byte, error) {
	opened, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	data, err := io.ReadAll(io.LimitReader(opened, limit+1))
	return data, errors.Join(err, opened.Close())
}

func whyUnreadable(path string, err error) string {
	if !errors.Is(err, fs.ErrNotExist) {
		if pathErr := (*fs.PathError)(nil); errors.As(err, &pathErr) {
			err = pathErr.Err
		}
		return "cannot read the problem file: " + err.Error()
	}
	const missing = "no such file or built-in problem"
	dir, base := filepath.Split(path)
	var known []string
	entries, _ := os.ReadDir(filepath.Clean(dir)) // Without them there are only fewer suggestions.
	for _, entry := range entries {
		if strings.Contains(entry.Name(), ".toml") {
			known = append(known, entry.Name())
		}
	}
	if dir == "" {
		known = slices.Concat(known, Builtins())
	}
	for _, word := range []string{base, base + ".toml", strings.TrimSuffix(base, ".toml")} {
		if near := suggest.Nearest(word, known); near != "" {
			return fmt.Sprintf("%s; did you mean %q?", missing, dir+near)
		}
	}
	return missing + "; the built-in problems are " + strings.Join(Builtins(), ", ")
}
