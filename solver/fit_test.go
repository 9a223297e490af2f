package solver_test

import (
	"errors"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// finAt is the temperature in examples/fin.toml.
func finAt(k, h, x float64) float64 {
	m := math.Sqrt(400 * h / k)
	return 20 + 2e4/(k*m)*math.Cosh(m*(0.2-x))/math.Sinh(m*0.2)
}

// noisy returns readings of a function at n even places of an interval, at each of some moments if there are any.
func noisy(seed uint64, sigma float64, n int, from, to float64, u func(x []float64) float64,
	moments ...float64) (data []solver.Measurement) {
	random := rand.New(rand.NewPCG(seed, 3))
	for _, x := range floats.Span(make([]float64, n), from, to) {
		for i := range max(1, len(moments)) {
			at := append([]float64{x}, moments[min(i, len(moments)):min(i+1, len(moments))]...)
			data = append(data, solver.Measurement{At: at, Value: u(at) + sigma*random.NormFloat64()})
		}
	}
	return data
}

func finReadings(seed uint64, n int) []solver.Measurement {
	return noisy(seed, 0.05, n, 0, 0.2, func(x []float64) float64 { return finAt(180, 25, x[0]) })
}

func tryFit(t testing.TB, p *problems.Problem, data []solver.Measurement, names, settings string) (*solver.Result, error) {
	t.Helper()
	family, err := solver.FamilyOf(p, strings.Split(names, ",")...)
	if err != nil {
		return nil, err
	}
	return solver.Fit(t.Context(), family, data, options(t, settings))
}

func mustFit(t testing.TB, p *problems.Problem, data []solver.Measurement, names string) *solver.Result {
	t.Helper()
	r, err := tryFit(t, p, data, names, "")
	if err != nil {
		t.Fatal(err)
	}
	return r
}

// closedFit is Gauss and Newton's method on the fin's closed form. It returns k and h, and their covariance.
func closedFit(t *testing.T, data []solver.Measurement) (values []float64, covariance *mat.Dense) {
	values, covariance = []float64{180, 25}, new(mat.Dense)
	slopes, residuals := mat.NewDense(len(data), 2, nil), mat.NewVecDense(len(data), nil)
	for range 8 {
		for i, m := range data {
			residuals.SetVec(i, m.Value-finAt(values[0], values[1], m.At[0]))
			slopes.SetRow(i, fd.Gradient(nil, func(v []float64) float64 { return finAt(v[0], v[1], m.At[0]) }, values,
				&fd.Settings{Formula: fd.Central, Step: 1e-3}))
		}
		var step mat.VecDense
		if err := step.SolveVec(slopes, residuals); err != nil {
			t.Fatal(err)
		}
		floats.Add(values, step.RawVector().Data)
	}
	covariance.Mul(slopes.T(), slopes)
	if err := covariance.Inverse(covariance); err != nil {
		t.Fatal(err)
	}
	covariance.Scale(mat.Dot(residuals, residuals)/float64(len(data)-2), covariance)
	return values, covariance
}

func TestFitAgreesWithTheClosedFormFromTenTimesOff(t *testing.T) {
	t.Parallel()
	data := finReadings(1, 21)
	want, covariance := closedFit(t, data)
	for _, guess := range [][2]string{{"18", "2.5"}, {"18", "250"}, {"1800", "2.5"}, {"1800", "250"}} {
		p, err := problems.Load("../examples/fin.toml", map[string]string{"k": guess[0], "h": guess[1]})
		if err != nil {
			t.Fatal(err)
		}
		r := reloaded(t, mustFit(t, p, data, "k,h"))
		for j, got := range r.Fit.Parameters {
			if deviation := math.Sqrt(covariance.At(j, j)); !(math.Abs(got.Value-want[j]) <= 0.01*deviation) ||
				!(math.Abs(got.Error/deviation-1) <= 1e-3) {
				t.Errorf("from %v: got %v, want %v ± %v", guess, got, want[j], deviation)
			}
		}
		correlation := covariance.At(0, 1) / math.Sqrt(covariance.At(0, 0)*covariance.At(1, 1))
		if got := r.Fit.Correlations[0][1]; !(math.Abs(got-correlation) <= 1e-3) || r.Warnings != nil {
			t.Errorf("the correlation is %v, want %v; %q", got, correlation, r.Warnings)
		}
		if base := finAt(want[0], want[1], 0); !(math.Abs(r.Output("base").Value-base) <= 1e-3) {
			t.Errorf("the fitted run has %v, want %v", r.Output("base"), base)
		}
	}
}

func TestTwoStandardErrorsCoverTheTruth(t *testing.T) {
	t.Parallel()
	needLong(t) // Package fit tests the same on a closed form.
	const sets = 200
	p, covered := load(t, "../examples/fin.toml"), [2]int{}
	for seed := range uint64(sets) {
		for j, got := range mustFit(t, p, finReadings(seed, 41), "k,h").Fit.Parameters {
			if math.Abs(got.Value-[]float64{180, 25}[j]) <= 2*got.Error {
				covered[j]++
			}
		}
	}
	t.Logf("of %d: %v", sets, covered)
	if min(covered[0], covered[1]) < 0.9*sets || max(covered[0], covered[1]) > 0.99*sets {
		t.Error("that is not 90% to 99%")
	}
}

// Each problem has a parameter a, which is 0.4 in the readings.
func TestFitFindsParametersWhereverTheyStand(t *testing.T) {
	t.Parallel()
	const line, held = "[domain]\nx = [0, 1]\n", "[boundary]\nall = { dirichlet = 0 }\n"
	for name, c := range map[string]struct {
		guess, text string
		u           func(x []float64) float64
		moments     []float64
	}{
		"a source of the other sign": {
			"-3", line + held + "[equation]\nsource = '2*a'",
			func(x []float64) float64 { return 0.4 * x[0] * (1 - x[0]) }, nil,
		},
		"a value guessed as zero": {
			"0", line + held + "xmax = { dirichlet = '1e-6*a/1e-6' }", func(x []float64) float64 { return 0.4 * x[0] }, nil,
		},
		"a nonlinear coefficient": {"4", line + held + "xmax = { dirichlet = 1 }\n[equation]\ndiffusion = 'exp(a*u)'",
			func(x []float64) float64 {
				return math.Log(1+x[0]*(math.Exp(0.4)-1)) / 0.4
			}, nil},
		"an interface": {
			"0.8", line + held + "xmax = { neumann = 1 }\n[equation]\ndiffusion = 'x < a ? 1 : 5'",
			func(x []float64) float64 { return min(x[0], 0.4+(x[0]-0.4)/5) }, nil,
		},
		// A whole step from this guess makes the diffusion negative.
		"next to what is invalid": {
			"2", line + held + "[equation]\ndiffusion = 'a - 0.39'\nsource = 0.02",
			func(x []float64) float64 { return x[0] * (1 - x[0]) }, nil,
		},
		"a length": {
			"3", "[domain]\nx = [0, '0.6 + a']\n" + held + "[equation]\nsource = 2",
			func(x []float64) float64 { return x[0] * (1 - x[0]) }, nil,
		},
		"a first value": {"4", rodInTime + held + "[initial]\nu = 'a*sin(pi*x)'", func(x []float64) float64 {
			return 0.4 * math.Sin(math.Pi*x[0]) * math.Exp(-math.Pi*math.Pi*x[1])
		}, []float64{0.1, 0, 0.2}},
		"a speed of waves": {"0.3", rodInTime + held +
			"[equation]\nu = 'dt(dt(u)) = a^2*lap(u)'\n[initial]\nu = 'sin(pi*x)'\nu_t = 0", func(x []float64) float64 {
			return math.Sin(math.Pi*x[0]) * math.Cos(0.4*math.Pi*x[1])
		}, []float64{0.5, 1}},
		"a switch": {
			"0.1", rodInTime + insulated + atRest + "[equation]\nsource = 't > a'",
			func(x []float64) float64 { return x[1] - 0.4 }, []float64{0.7, 1},
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := mustFit(t, parse(t, "[parameters]\na = "+c.guess+"\n"+c.text),
				noisy(1, 1e-4, 12, 0.05, 0.95, c.u, c.moments...), "a")
			if got := r.Fit.Parameters[0]; !(math.Abs(got.Value-0.4) < 3*got.Error && got.Error < 1e-3) {
				t.Errorf("got %v after %d steps", got, r.Fit.Steps)
			}
		})
	}
}

// In a ring from r = a to 2, u = ln(r/a)/ln(2/a).
func TestFitFindsTheSizeOfAShape(t *testing.T) {
	t.Parallel()
	p := parse(t, `[parameters]
a = 0.9
[domain]
inside = "outer && !bore"
[shapes]
outer = { center = [0, 0], radius = 2 }
bore = { center = [0, 0], radius = "a" }
[boundary]
outer = { dirichlet = 1 }
bore = { dirichlet = 0 }
[solver]
tol = 1e-3`)
	data := noisy(1, 1e-3, 9, 1, 1.8, func(x []float64) float64 { return math.Log(x[0]/0.6) / math.Log(2/0.6) })
	for i := range data {
		data[i].At = []float64{0.6 * data[i].At[0], -0.8 * data[i].At[0]}
	}
	if got := mustFit(t, p, data, "a").Fit.Parameters[0]; !(math.Abs(got.Value-0.6) < 3*got.Error && got.Error < 2e-3) {
		t.Errorf("got %v", got)
	}
}

func TestFitWeighsFieldsOfOtherUnits(t *testing.T) {
	t.Parallel()
	p := parse(t, "[parameters]\na = 3\nb = 5\n[domain]\nt = [0, 2]\n[equation]\nu = 'dt(u) = -a*u'\n"+
		"v = 'dt(v) = -(a + b)*v'\n[initial]\nu = 1e-6\nv = 1e6")
	data := noisy(1, 1e-9, 20, 0.1, 2, func(t []float64) float64 { return 1e-6 * math.Exp(-t[0]) })
	for _, m := range noisy(2, 1e3, 20, 0.1, 2, func(t []float64) float64 { return 1e6 * math.Exp(-3*t[0]) }) {
		m.Field = "v"
		data = append(data, m)
	}
	r := mustFit(t, p, data, "a,b")
	for j, got := range r.Fit.Parameters {
		if !(math.Abs(got.Value-float64(1+j)) < 3*got.Error && got.Error < 0.01) ||
			!warns(r, "weighted by its own misfit") {
			t.Errorf("got %v, and %q", got, r.Warnings)
		}
	}
}

func TestFitSaysWhatTheReadingsDoNotFix(t *testing.T) {
	t.Parallel()
	const rod = "[parameters]\nk = 50\nh = 5\nend = 30\nidle = 1\n[domain]\nx = [0, 0.2]\n[equation]\n" +
		"diffusion = 'k'\nreaction = '400*h'\nsource = '400*h*20'\n" +
		"[boundary]\nxmin = { dirichlet = 'end' }\nxmax = { neumann = 0 }"
	for names, want := range map[string]string{"k,end,h": "cannot tell k and h apart",
		"end,idle,k": "do not depend on idle"} {
		r, err := tryFit(t, parse(t, rod), finReadings(1, 21), names, "")
		if !errors.Is(err, solver.ErrNotConverged) || !strings.Contains(r.Cause, want) || r.Status != solver.NotConverged {
			t.Fatalf("%s: got %v", names, err)
		}
		for _, got := range r.Fit.Parameters {
			if lost := strings.Contains(want, " "+got.Name); math.IsNaN(got.Error) != lost {
				t.Errorf("%s: got %v", names, got)
			}
		}
	}
	if _, err := tryFit(t, parse(t, rod), finReadings(1, 21), "k", "iterations=1"); !errors.Is(err,
		solver.ErrNotConverged) || !strings.Contains(err.Error(), "limit of 1 steps") {
		t.Errorf("got %v", err)
	}
}

func TestFitOwnsUpToAModelThatMissesTheReadings(t *testing.T) {
	t.Parallel()
	p, data := load(t, "../examples/fin.toml"), finReadings(1, 41)
	wrong := mustFit(t, p, data, "h")
	for i := range data {
		data[i].Sigma = 0.05
	}
	widened, right := mustFit(t, p, data, "h"), mustFit(t, p, data, "k,h")
	if !warns(wrong, "miss the model alike") || !warns(widened, "times what sigma explains") ||
		!(math.Abs(widened.Fit.Parameters[0].Error/wrong.Fit.Parameters[0].Error-1) <= 0.01) {
		t.Errorf("%v, %q; %v, %q", wrong.Fit.Parameters, wrong.Warnings, widened.Fit.Parameters, widened.Warnings)
	}
	if chi := right.Fit.ChiSquare; right.Warnings != nil ||
		!(math.Abs(chi-41*right.Fit.Misfit*right.Fit.Misfit/(0.05*0.05)) <= 1e-9) {
		t.Errorf("χ² is %v, with %q", chi, right.Warnings)
	}
}

func TestFitTightensAToleranceThatWouldBiasIt(t *testing.T) {
	t.Parallel()
	p := parse(t, "[parameters]\na = 1\n[domain]\nx = [0, 1]\n[equation]\nsource = 'a*x^-0.3'\n[boundary]\n"+
		"all = { dirichlet = 0 }\n[solver]\ntol = 1e-2")
	data := noisy(1, 1e-5, 30, 0.001, 0.9, func(x []float64) float64 { return 2 * (x[0] - math.Pow(x[0], 1.7)) / 1.19 })
	r := mustFit(t, p, data, "a")
	held, err := tryFit(t, p, data, "a", "tol=1e-2")
	if err != nil || !(r.Options.Tol <= 1e-3) || held.Options.Tol != 1e-2 || !warns(held, "solver's own error") {
		t.Fatalf("%v; the tolerances are %v and %v", err, r.Options.Tol, held.Options.Tol)
	}
	for _, got := range []solver.Reading{r.Fit.Parameters[0], held.Fit.Parameters[0]} {
		if !(math.Abs(got.Value-2) <= 3*got.Error) {
			t.Errorf("got %v", got)
		}
	}
}

// BenchmarkFit gives the time of a fit of four parameters, in that of one solve.
func BenchmarkFit(b *testing.B) {
	p := parse(b, "[parameters]\nk = 1\nh = 1\nq = 1\nc = 1\n"+unitSquare+
		"[equation]\ndiffusion = 'x < 0.4 ? k : 1'\nsource = 'q'\n"+
		"[boundary]\nall = { dirichlet = 0 }\nxmax = { robin = 'h', value = 'c' }\n[solver]\ntol = 1e-5")
	truth, err := p.With(map[string]string{"k": "3", "h": "0.4", "q": "5", "c": "2"})
	if err != nil {
		b.Fatal(err)
	}
	for b.Loop() {
		whole, err := solver.Solve(b.Context(), truth, solver.Options{})
		if err != nil {
			b.Fatal(err)
		}
		data := noisy(1, 1e-3, 6, 0.1, 1, func(x []float64) float64 { u, _, _ := whole.At(x...); return u }, 0.1, 0.3, 0.5)
		r := mustFit(b, p, data, "k,h,q,c")
		b.ReportMetric(r.Elapsed.Seconds()/whole.Elapsed.Seconds(), "solves'-time")
		b.ReportMetric(float64(r.Fit.Solves+4*(r.Fit.Steps+2)), "solves-and-derivatives")
	}
}
