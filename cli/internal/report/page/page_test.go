package page

import (
	"encoding/binary"
	"html"
	"math"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/cli/internal/report/chart"
	"github.com/vpinn/vpinn/cli/internal/report/figure"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

func TestUsersTextStaysText(t *testing.T) {
	const markup = `<img src=x onerror="alert(1)">`
	const comment = "# </pre><script>alert(2)</script> {{.Name}} &amp;"
	const rod = `
[parameters]
blink = 1
[domain]
x = [0, 2]
[equation]
source = "x<blink ? 1 : 0"
[boundary]
all = { robin = 2, value = 3 }
`
	p, err := problems.Parse(markup+".toml", []byte(comment+rod), nil)
	if err != nil {
		t.Fatal(err)
	}
	p.Name += "\xff"
	r := &solver.Result{Problem: p, Warnings: []string{"<u>warned</u>"}, Cause: "<marquee>"}
	var out strings.Builder
	drawings := []figure.Drawing{{Plot: &figure.Plot{Title: `"><i>`, Caption: "<s>"}}}
	if err := Write(&out, r, drawings, []figure.Slide{{Label: `"><q>`}}); err != nil {
		t.Fatal(err)
	}
	for _, raw := range []string{
		"<img src=x", "<script>alert", "<blink", "<u>", "<marquee", "<i>", "<s>", "<q>", "\xff",
	} {
		if strings.Contains(out.String(), raw) {
			t.Errorf("the page holds %q as it was written", raw)
		}
	}
	for _, text := range []string{
		"<h1>" + markup, comment, "<td>x<blink ? 1 : 0</td>", "<u>warned</u>", "<marquee>", "∂u/∂n + (2) u = 3",
	} {
		if !strings.Contains(html.UnescapeString(out.String()), text) {
			t.Errorf("the page lacks %q", text)
		}
	}
}

func TestAReadoutGivesBackEveryOtherPixel(t *testing.T) {
	nan := math.NaN()
	r := readouts([]*chart.Area{{Width: 3, Values: []float64{-1, 0, 0.3, 0, 0, 0, nan, 0, 2}}})[0]
	for k, want := range []float64{-1, 0.3, nan, 2} {
		level := binary.LittleEndian.Uint16(r.Levels[2*k:])
		got := r.Least + (float64(level)-1)*r.Step
		if (level == 0) != math.IsNaN(want) || level != 0 && !(math.Abs(got-want) <= 1e-4) {
			t.Errorf("pixel %d has the level %d, which is %v; want %v", k, level, got, want)
		}
	}
}
