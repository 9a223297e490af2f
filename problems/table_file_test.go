package problems_test

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func TestADoubtfulTableIsRefusedUnlessItWasSaved(t *testing.T) {
	const text = "[domain]\nx = [0, 1]\n[tables]\nk = { file = 'k.csv' }\n" +
		"[equation]\ndiffusion = 'k(x)'\n[boundary]\nall = { dirichlet = 0 }"
	for table, want := range map[string]string{
		"T,k\n250.5*,1.25\n300,1.5\n1200,2.75\n": "k.csv: row 2",
		"k,T\n1.25,250.5\n1.5,300\n":             "k.csv: row 1",
	} {
		dir := t.TempDir()
		if err := os.WriteFile(filepath.Join(dir, "k.csv"), []byte(table), 0o600); err != nil {
			t.Fatal(err)
		}
		_, err := problems.Parse(filepath.Join(dir, "p.toml"), []byte(text), nil)
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %s", table, err, want)
		}
		saved := new(problems.Problem)
		if err := saved.Internal().Restore("p", []byte(text), nil, map[string]string{"k.csv": table}); err != nil {
			t.Errorf("%q cannot be restored: %v", table, err)
		}
	}
}
