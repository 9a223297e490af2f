package gallery

import (
	"os"
	"regexp"
	"slices"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func TestEveryPictureOfTheGalleryHasAReference(t *testing.T) {
	page, err := os.ReadFile("../../../docs/gallery.md")
	if err != nil {
		t.Fatal(err)
	}
	var shown []string
	for _, match := range regexp.MustCompile(`\(images/(.*)\.png\)`).FindAllSubmatch(page, -1) {
		shown = append(shown, string(match[1]))
	}
	if !slices.Equal(shown, Names()) {
		t.Errorf("the page shows %v, and the benchmark solves %v", shown, Names())
	}
	for _, e := range entries {
		p, err := e.problem()
		if err != nil {
			t.Fatal(err)
		}
		for _, r := range e.references {
			if !slices.ContainsFunc(p.Outputs, func(o problems.Output) bool { return o.Name == r.output }) {
				t.Errorf("%s has no output %s", e.name, r.output)
			}
		}
	}
}

func TestQuickProblemsMeetTheirReferencesWithinTheirEstimates(t *testing.T) {
	const lastDigit = 1e-10 // of the references
	rows, err := Solve(t.Context(), []string{
		"plate", "cable", "floor", "wells", "radiation", "membrane",
	}, 0, func(int, int) {})
	if err != nil || len(rows) != 6 {
		t.Fatal(rows, err)
	}
	for _, r := range rows {
		if *r.Error > min(3**r.Estimate+lastDigit, 10*r.Tol) {
			t.Errorf("%s is off by %.1e, and its estimate is %.1e", r.Problem, *r.Error, *r.Estimate)
		}
	}
}
