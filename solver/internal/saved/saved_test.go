package saved

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/solver/internal/errs"
	"github.com/vpinn/vpinn/solver/internal/outcome"
)

// The tests of package solver check that these files open whole and give their values.
func released(t *testing.T, name string) []byte {
	t.Helper()
	data, err := os.ReadFile(filepath.Join("..", "..", "testdata", name))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func readText(t *testing.T, text string) error {
	t.Helper()
	path := filepath.Join(t.TempDir(), "model.json")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	_, err := Read(path)
	return err
}

func TestDamagedFilesAreRefusedWithTheReason(t *testing.T) {
	good := string(released(t, "v2-fit.json"))
	for want, text := range map[string]string{
		"empty":                   "",
		"truncated":               good[:len(good)/2],
		"this is not a vpinn":     `{"status": "converged"}`,
		"corrupt, or is not":      "x,u\n1,2",
		"from a newer vpinn":      strings.Replace(good, `"version":2`, `"version":99`, 1),
		"checksum does not match": strings.Replace(good, `"converged"`, `"completed"`, 1),
	} {
		if err := readText(t, text); !errors.Is(err, errs.ErrBadInput) || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestReformattedFileOpens(t *testing.T) {
	var value any
	if err := json.Unmarshal(released(t, "v2-fit.json"), &value); err != nil {
		t.Fatal(err)
	}
	text, err := json.MarshalIndent(value, "", "\t")
	if err == nil {
		err = readText(t, "\ufeff"+string(text))
	}
	if err != nil {
		t.Error(err)
	}
}

// Each of these has a true checksum, so only the reader's own checks can refuse it.
func TestPartsThatDoNotAgreeAreRefused(t *testing.T) {
	for i, c := range []struct {
		file   string
		damage func(*storedModel)
	}{
		{"v1-fixed.json", func(s *storedModel) { s.Network.Weights = s.Network.Weights[1:] }},
		{"v1-fixed.json", func(s *storedModel) { s.Optimizer.Square = nil }},
		{"v1-fixed.json", func(s *storedModel) { s.Network = nil }},
		{"v2-stokes.json", func(s *storedModel) { s.Cells.More = s.Cells.More[1:] }},
		{"v2-fit.json", func(s *storedModel) { s.Fit.Model = s.Fit.Model[1:] }},
		{"v3-time.json", func(s *storedModel) { s.Course.Moments = s.Course.Moments[1:] }},
		{"v3-time.json", func(s *storedModel) { s.Course = nil }},
	} {
		var file struct{ Model storedModel }
		if err := json.Unmarshal(released(t, c.file), &file); err != nil {
			t.Fatal(err)
		}
		c.damage(&file.Model)
		body, err := json.Marshal(file.Model)
		if err != nil {
			t.Fatal(err)
		}
		err = readText(t, fmt.Sprintf(`{"format":%q,"version":3,"sha256":%q,"model":%s}`, formatName, checksum(body), body))
		if !errors.Is(err, errs.ErrBadInput) || !strings.Contains(err.Error(), "not agree") {
			t.Errorf("damage %d gives %v", i, err)
		}
	}
}

func throughJSON[T any](t *testing.T, in T) (out T) {
	t.Helper()
	data, err := json.Marshal(in)
	if err == nil {
		err = json.Unmarshal(data, &out)
	}
	if err != nil {
		t.Fatal(err)
	}
	return out
}

func TestNumbersComeBack(t *testing.T) {
	for _, n := range []int{3, mostUnpacked + 1} {
		list := make(packable, n)
		for i := range list {
			list[i] = math.Sin(float64(i))
		}
		if !slices.Equal(throughJSON(t, list), list) {
			t.Errorf("a list of %d differs", n)
		}
	}
	got := throughJSON(t, storeReading(outcome.Reading{Value: math.Inf(-1), Error: math.NaN()})).restored()
	if !math.IsInf(got.Value, -1) || !math.IsNaN(got.Error) {
		t.Errorf("got %v", got)
	}
}
