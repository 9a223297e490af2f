package file_test

import (
	"maps"
	"math"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/problems/internal/file"
	"github.com/vpinn/vpinn/problems/internal/problemtest"
)

const complete = `# A file with everything in it.
[parameters]
k = "2*e"
e = 1_5e-1

[domain]
x = [0, "pi"]
y = [-1, 0x10]

[equation]
diffusion = [2, "1 + x"]
advection = [1, "y"]
reaction = "-k^2"
source = "sin(k*x)"

[boundary]
all = { dirichlet = 0 }
xmax.neumann = "y"

[boundary.ymax]
robin = 2
value = 100000000000000000000

[solver]
tol = "10^-k"
tests = [64, "4*k"]
points = "8x8"
iterations = 1e6
seed = 18446744073709551615
lr = 0.1234567890123456
max-time = "30s"
`

func checkComplete(t *testing.T, p *problems.Problem) {
	t.Helper()
	if want := []problems.Interval{{Min: 0, Max: math.Pi}, {Min: -1, Max: 16}}; p.Name != "heat" || !slices.Equal(p.Domain, want) {
		t.Errorf("name %q, domain %v", p.Name, p.Domain)
	}
	left, right, top := p.Condition(0, false), p.Condition(0, true), p.Condition(1, true)
	if left.Kind != problems.KindDirichlet || right.Kind != problems.KindNeumann || top.Kind != problems.KindRobin {
		t.Errorf("conditions %v, %v, %v", left, right, top)
	}
	var got []float64
	for _, f := range slices.Concat(p.Diffusion, p.Advection,
		[]problems.Field{p.Reaction, p.Source, right.Value, top.Robin, top.Value}) {
		got = append(got, f.At(math.Pi/6, 7))
	}
	want := []float64{2, 1 + math.Pi/6, 1, 7, -9, 1, 7, 2, 1e20}
	if !slices.EqualFunc(got, want, func(a, b float64) bool { return math.Abs(a-b) < 1e-15 }) {
		t.Errorf("fields %v, want %v", got, want)
	}
	settings := []problems.Setting{
		{Key: "tol", Value: "0.001", Where: "dir/heat.toml:25"},
		{Key: "tests", Value: "64x12", Where: "dir/heat.toml:26"},
		{Key: "points", Value: "8x8", Where: "dir/heat.toml:27"},
		{Key: "iterations", Value: "1000000", Where: "dir/heat.toml:28"},
		{Key: "seed", Value: "18446744073709551615", Where: "dir/heat.toml:29"},
		{Key: "lr", Value: "0.1234567890123456", Where: "dir/heat.toml:30"},
		{Key: "max-time", Value: "30s", Where: "dir/heat.toml:31"},
	}
	if !slices.Equal(p.Solver, settings) {
		t.Errorf("settings %v, want %v", p.Solver, settings)
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	var wide []byte
	for _, unit := range utf16.Encode([]rune("\ufeff" + strings.ReplaceAll(complete, "\n", "\r\n"))) {
		wide = append(wide, byte(unit), byte(unit>>8))
	}
	for name, text := range map[string]string{
		"clean":            complete,
		"byte-order mark":  "\ufeff" + complete,
		"UTF-16 and CRLF":  string(wide),
		"legacy code page": strings.Replace(complete, "everything", "20 \xb0C \x81\x8d\x90\x83\\", 1),
		"pasted": strings.NewReplacer(`"pi"`, "“π”", "[-1", "[−1", "-k^2", "−k²", " = ",
			"\u00a0= ").Replace(complete),
	} {
		t.Run(name, func(t *testing.T) { checkComplete(t, problemtest.Parse(t, text, nil)) })
	}
}

func TestSetOverridesParameters(t *testing.T) {
	if got := problemtest.Parse(t, complete, map[string]string{"e": "4/2"}).Reaction.At(0, 0); got != -16 {
		t.Errorf("reaction %v, want -16", got)
	}
	for _, c := range [][3]string{
		{"K", "1", `--set K: unknown parameter "K"; did you mean "k"?`},
		{"k", "2x", "--set k: in \"2x\""},
		{"k", "", "empty"},
		{"e", "k", "circle: k -> e -> k"},
	} {
		_, err := problems.Parse("p.toml", []byte(complete), map[string]string{c[0]: c[1]})
		problemtest.WantError(t, err, c[2])
	}
	_, err := problems.Load("singular1d", map[string]string{"k": "1"})
	problemtest.WantError(t, err, "no [parameters]")
}

func TestOriginFollowsChanges(t *testing.T) {
	set := map[string]string{"k": "5"}
	p := problemtest.Parse(t, "\ufeff"+complete, set)
	p.Name, p.Exact, p.Solver = "other", problems.Constant(1), nil
	if text, got, ok := p.Origin(); !ok || text != complete || !maps.Equal(got, set) {
		t.Errorf("Origin gives %q, %v, %v", text, got, ok)
	}
	for name, change := range map[string]func(*problems.Problem){
		"domain":        func(p *problems.Problem) { p.Domain[0].Max++ },
		"diffusion":     func(p *problems.Problem) { p.Diffusion[1] = problems.Constant(1) },
		"advection":     func(p *problems.Problem) { p.Advection[0] = problems.Constant(2) },
		"reaction":      func(p *problems.Problem) { p.Reaction = problems.Field{} },
		"source":        func(p *problems.Problem) { p.Source = p.Reaction },
		"point sources": func(p *problems.Problem) { p.PointSources = []problems.PointSource{{}} },
		"boundary":      func(p *problems.Problem) { delete(p.Boundary, problems.XMax) },
		"interfaces":    func(p *problems.Problem) { p.Interfaces = [][]float64{{1}} },
		"everything":    func(p *problems.Problem) { *p = problems.Problem{} },
	} {
		p := problemtest.Parse(t, complete, nil)
		change(p)
		if _, _, ok := p.Origin(); ok {
			t.Errorf("a change of %s goes unnoticed", name)
		}
	}
}

func TestParseErrors(t *testing.T) {
	good := problemtest.File(1, "", problemtest.Fixed)
	domain := func(line string) string { return strings.Replace(good, "x = [0, 1]", line, 1) }
	equation := func(line string) string { return problemtest.File(1, line, problemtest.Fixed) }
	boundary := func(lines string) string { return problemtest.File(1, "", lines) }
	parameters := func(lines string) string { return "[parameters]\n" + lines + "\n" + good }
	for _, c := range [][]string{
		{"", "p.toml: the domain is missing"},
		{"\x7fELF\x02\x01\x00\x00\x00\x01\x02\x03", "not a text file"},
		{good + strings.Repeat("#", file.MaxSize), "1 MiB"},
		{"```toml\n" + good + "```", "p.toml:1", "Markdown fence"},
		{good + "[equatoin]", "p.toml:9", `did you mean "equation"`},
		{good + "[domain]", "p.toml:9: domain: given twice, here and on line 1"},
		{good + "[[exact]]", "expected a table"},
		{good + "source = 1", "p.toml:9", "belongs under [equation]"},
		{"tol = 1\n" + good, "p.toml:1", "outside any table"},
		{good + "[solver]\ntol = 'k'", "p.toml:10: solver.tol", `unknown name "k"`},
		{domain("x = [1, 1]"), "p.toml:2: domain.x", "empty"},
		{domain("x = [1, 0]"), "reversed; write [0, 1]"},
		{domain("x = [0, inf]"), "finite"},
		{domain("x = [0, 'x']"), "must be a constant"},
		{domain("x = 1"), "two ends"},
		{domain("y = [0, 1]"), "y is given without x"},
		{domain("x = [0, pi]"), "p.toml:2", "in quotes"},
		{domain("x = (0, 1)"), "square brackets"},
		{domain("x: [0, 1]"), "key = value"},
		{domain("x = [0, .5]"), "both sides"},
		{domain("x = " + strings.Repeat("[", 500_000)), "p.toml:2"},
		{domain("x = " + strings.Repeat("[", 99) + strings.Repeat("]", 99)), "nested"},
		{equation("difusion = 1"), "p.toml:6: equation", `did you mean "diffusion"`},
		{equation("f = 1"), `did you mean "source"`},
		{equation("source = sin(x)"), "p.toml:6", "in quotes"},
		{equation("source = 2*x"), "p.toml:6", "in quotes"},
		{equation("source = 0,5"), "with a point"},
		{equation(`source = "sin(x)`), "p.toml:6", "closing quote"},
		{equation(`source = "\sin x"`), "backslashes"},
		{equation(`source = "y"`), "p.toml:6: equation.source", "1D problem"},
		{equation(`source = "1/0"`), "+Inf"},
		{equation(`source = nan`), "NaN"},
		{equation(`source = true`), "not true"},
		{equation(`source = [1]`), "not a list"},
		{equation(`source = "manufactured"`), "add an [exact]"},
		{equation("diffusion = [1, 2]"), "p.toml:6", "2 values in a 1D"},
		{equation("diffusion = []"), "empty"},
		{equation("diffusion = [\n1,\n'2x']"), "p.toml:8"},
		{problemtest.File(2, "advection = 1", problemtest.Fixed), "one value for each axis"},
		{problemtest.File(2, "point_sources = [{ at = [0.5], strength = 1 }]", problemtest.Fixed), "point_sources"},
		{equation("point_sources = [{ at = [2], strength = 1 }]"), "p.toml:6", "outside"},
		{equation("point_sources = [{ at = [2], strenth = 1 }]"), `did you mean "strength"`},
		{equation("point_sources = [0.5]"), "at = [0.5]"},
		{equation("[[equation.point_sources]]\nat = 0.5"), "p.toml:6", "strength"},
		{boundary("xmin = { dirichlet = 0 }"), "p.toml:7: boundary", "no condition on xmax"},
		{boundary("left = { dirichlet = 0 }"), `unknown side "left"; did you mean "xmin"`},
		{boundary(problemtest.Fixed + "\nymin = { dirichlet = 0 }"), "p.toml:9", "no side ymin"},
		{boundary(problemtest.Fixed + "\n" + problemtest.Insulated), "p.toml:9: boundary.all", "twice"},
		{boundary("all = { dirichlet = 0, neumann = 0 }"), "two conditions"},
		{boundary("all = { dirichelt = 0 }"), `did you mean "dirichlet"`},
		{boundary("all = {}"), "no condition"},
		{boundary("all = 0"), "{ dirichlet = ... }"},
		{boundary("all = { robin = 1 }"), "needs a value"},
		{boundary("all = { neumann = 1, value = 2 }"), "robin only"},
		{parameters("a = 'b'\nb = 'c + 1'\nc = '2*b'"), "p.toml:3: parameters.b", "b -> c -> b"},
		{parameters("a = 'b'\nb = '1 +'"), "p.toml:3: parameters.b"},
		{parameters("t = 1"), "reserved"},
		{parameters("pi = 3.14"), "built-in constant"},
		{parameters("heat-flux = 1"), "letters, digits and _"},
		{parameters("κ = 1"), "p.toml:2", "in quotes"},
	} {
		_, err := problems.Parse("p.toml", []byte(c[0]), nil)
		t.Run(c[len(c)-1], func(t *testing.T) { problemtest.WantError(t, err, c[1:]...) })
	}
}

func TestGradingIsAListOfSides(t *testing.T) {
	for list, want := range map[string]string{`["xmin", "xmax"]`: "xmin,xmax", "[]": "none"} {
		if got := problemtest.Parse(t, complete+"grading = "+list, nil).Solver; got[len(got)-1].Value != want {
			t.Errorf("%s is read as %v", list, got)
		}
	}
}

func TestDamageIsBlamedOnItsLine(t *testing.T) {
	for text, want := range map[string]string{
		"[domain]\nx\x00 = [0, 1]\n":                                                        "p.toml:2: there is a NUL byte",
		"[domain]\nx = [0, 1]\x00\n[boundary]\nall = { dirichlet = 0 }\n":                   "p.toml:2: there is a NUL byte",
		"# \"\"\"\n[equation]\nsource = \"\"\"x\n[boundary]\nall = { dirichlet = \"0\" }\n": "p.toml:3: the text that opens here",
		"[equation]\nsource = '''x\n\n\n":                                                   "p.toml:2: the text that opens here",
	} {
		_, err := problems.Parse("p.toml", []byte(text), nil)
		problemtest.WantError(t, err, want)
	}
}
