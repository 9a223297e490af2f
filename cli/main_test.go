package cli

import (
	"context"
	"encoding/json"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// asProgram, in the environment, makes the test binary behave as vpinn.
const asProgram = "VPINN_TEST_AS_PROGRAM"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) != "" {
		os.Exit(Main())
	}
	os.Exit(m.Run())
}

// program returns vpinn as a process of its own.
func program(t *testing.T, args ...string) *exec.Cmd {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	cmd := exec.CommandContext(t.Context(), self, args...)
	cmd.Env = append(os.Environ(), asProgram+"=1")
	return cmd
}

// A transcript is what a command left behind.
type transcript struct {
	t              *testing.T
	args           []string
	code           int
	stdout, stderr string
}

// vpinn runs a command line in this process.
func vpinn(t *testing.T, args ...string) transcript {
	return vpinnWith(t.Context(), t, "", args...)
}

func vpinnWith(ctx context.Context, t *testing.T, stdin string, args ...string) transcript {
	var stdout, stderr strings.Builder
	code := run(ctx, args, strings.NewReader(stdin), &stdout, &stderr)
	return transcript{t, args, code, stdout.String(), stderr.String()}
}

// exits checks the exit code, and that standard error has the given texts.
func (s transcript) exits(code int, messages ...string) transcript {
	s.t.Helper()
	if s.code != code {
		s.t.Fatalf("%q exits with %d, want %d\n%s%s", s.args, s.code, code, s.stdout, s.stderr)
	}
	for _, message := range messages {
		if !strings.Contains(s.stderr, message) {
			s.t.Errorf("%q: standard error lacks %q:\n%s", s.args, message, s.stderr)
		}
	}
	return s
}

// prints checks that standard output has the given texts.
func (s transcript) prints(texts ...string) transcript {
	s.t.Helper()
	for _, text := range texts {
		if !strings.Contains(s.stdout, text) {
			s.t.Errorf("%q: standard output lacks %q:\n%s", s.args, text, s.stdout)
		}
	}
	return s
}

// object returns standard output, which must be one JSON object.
func (s transcript) object() (object map[string]any) {
	s.t.Helper()
	if err := json.Unmarshal([]byte(s.stdout), &object); err != nil {
		s.t.Fatalf("%q: %v in %q", s.args, err, s.stdout)
	}
	return object
}

// contentsOf returns the files of a folder by name.
func contentsOf(t *testing.T, dir string) map[string]string {
	t.Helper()
	entries, err := os.ReadDir(dir)
	if err != nil {
		t.Fatal(err)
	}
	files := map[string]string{}
	for _, entry := range entries {
		files[entry.Name()] = textOf(t, filepath.Join(dir, entry.Name()))
	}
	return files
}

func textOf(t *testing.T, path string) string {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(data)
}

// put writes a file and returns its path.
func put(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// A writerFunc watches, or spoils, a command's output.
type writerFunc func(text string) error

func (f writerFunc) Write(p []byte) (int, error) { return len(p), f(string(p)) }
