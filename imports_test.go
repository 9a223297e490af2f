package main

import (
	"go/build"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
)

const module = "github.com/vpinn/vpinn/"

// listed returns the packages in the table of docs/architecture.md, from the top down.
func listed(t *testing.T) (packages []string) {
	t.Helper()
	page, err := os.ReadFile("docs/architecture.md")
	if err != nil {
		t.Fatal(err)
	}
	_, section, _ := strings.Cut(string(page), "## Packages")
	section, _, _ = strings.Cut(section, "\n## ")
	for _, row := range regexp.MustCompile("(?m)^\\| `([^`]+)` \\| ([^|]+) \\|").FindAllStringSubmatch(section, -1) {
		for name := range strings.SplitSeq(row[2], ", ") {
			packages = append(packages, path.Join(row[1], strings.Trim(name, "`")))
		}
	}
	return packages
}

// imports returns those within the module of each of its packages, without those of tests.
func imports(t *testing.T) map[string][]string {
	t.Helper()
	all := map[string][]string{}
	err := filepath.WalkDir(".", func(dir string, d fs.DirEntry, err error) error {
		if err != nil || !d.IsDir() {
			return err
		}
		_, otherModule := os.Stat(filepath.Join(dir, "go.mod"))
		if name := d.Name(); dir != "." && (name[0] == '.' || name == "testdata" || strings.HasSuffix(name, "test") || otherModule == nil) {
			return fs.SkipDir
		}
		if p, err := build.ImportDir(dir, 0); err == nil {
			own := []string{}
			for _, imported := range p.Imports {
				if inside, found := strings.CutPrefix(imported, module); found {
					own = append(own, inside)
				}
			}
			all[filepath.ToSlash(dir)] = own
		}
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return all
}

func TestImportsPointDownTheTableOfTheArchitecture(t *testing.T) {
	const loss, door = "solver/internal/cells/robust", "solver/internal/cells"
	order, all := listed(t), imports(t)
	for _, name := range order {
		if all[name] == nil {
			t.Errorf("the table has %s, which is no package", name)
		}
	}
	for name, list := range all {
		place := slices.Index(order, name)
		if place < 0 {
			t.Errorf("the table lacks %s", name)
		}
		for _, imported := range list {
			if slices.Index(order, imported) <= place {
				t.Errorf("%s imports %s, which does not stand below it", name, imported)
			}
			if imported == loss && name != door {
				t.Errorf("%s reaches into the loss", name)
			}
		}
	}
}
