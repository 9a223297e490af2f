package cli

import (
	"strings"
	"testing"

	"github.com/vpinn/vpinn/problems"
)

func TestBadCommandLines(t *testing.T) {
	for line, want := range map[string]string{
		"--widht 3":                    "unknown flag --widht; did you mean --width?",
		"-tol=1e-3":                    "unknown flag -tol; did you mean --tol?",
		"-hidden-width 3":              "unknown flag -hidden-width; did you mean --hidden-width?",
		"--frobnicate":                 "see vpinn --help",
		"--width 0":                    `--width: "0" is not allowed; use a whole number from 1 up`,
		"--optimizer sgd":              "ls-adam",
		"--width":                      "--width needs a value",
		"--out --json":                 "--out needs a value",
		"--out=":                       "--out needs a value",
		"--json=maybe":                 "true or false",
		"--set k":                      "use NAME=VALUE",
		"--set kk=2":                   `"k"`,
		"--force":                      "give --out DIR",
		"--tol 1e-6 --width 8":         "width",
		"--width 1000000 --json":       "memory",
		"--resume run --set k=2":       "leave out --problem and --set",
		"--resume nowhere":             "nowhere",
		"--problem smoth1d":            `did you mean "smooth1d"?`,
		"--json smooth2d":              "write --problem smooth2d",
		"--problem smooth1d extra":     `unexpected argument "extra"`,
		"heat.toml":                    "run vpinn --problem heat.toml",
		"evl":                          `did you mean "eval"?`,
		"version":                      "did you mean --version?",
		"help frobnicate":              "the commands are",
		"problems smooth3d":            "did you mean",
		"problems smooth1d smooth2d":   "unexpected argument",
		"eval run points.csv":          "vpinn eval DIR --at POINTS.csv",
		"eval --at points.csv":         "vpinn eval DIR --at POINTS.csv",
		"eval nowhere --at points.csv": "nowhere",
	} {
		if s := vpinn(t, strings.Fields(line)...).exits(exitBadInput, "vpinn: ", want); s.stdout != "" {
			t.Errorf("%s printed %q", line, s.stdout)
		}
	}
}

func TestHelp(t *testing.T) {
	for _, command := range []string{"", "eval", "problems", "paper", "bench"} {
		help := vpinn(t, strings.Fields(command+" --help")...).exits(exitSuccess).
			prints("Usage: vpinn "+command, "Examples:\n  vpinn "+command)
		for _, other := range []string{command + " -h", command + " -help", "help " + command} {
			vpinn(t, strings.Fields(other)...).exits(exitSuccess).prints(help.stdout)
		}
	}
	vpinn(t, "--version").exits(exitSuccess).prints("vpinn "+version(), "kernels")
}

func TestProblems(t *testing.T) {
	vpinn(t, "problems").exits(exitSuccess).prints(problems.Builtins()...).prints("A smooth solution in 1D")

	file := put(t, t.TempDir(), "mine.toml", vpinn(t, "problems", "singular1d").exits(exitSuccess).stdout)
	builtin := vpinn(t, "--problem", "singular1d", "--iterations", "2", "--json").exits(exitSuccess).object()
	printed := vpinn(t, "--problem", file, "--iterations", "2", "--json").exits(exitSuccess).object()
	if printed["loss"] != builtin["loss"] || printed["problem"] != "mine" {
		t.Errorf("the printed problem gives %v, and the built-in %v", printed, builtin)
	}
}

func TestManualNamesEveryFlagAndKey(t *testing.T) {
	manual := textOf(t, "../docs/cli.md")
	for _, command := range []string{"", "eval", "fit", "sweep", "paper", "bench"} {
		for line := range strings.Lines(vpinn(t, strings.Fields(command+" --help")...).stdout) {
			if strings.HasPrefix(line, "      --") {
				if flag := strings.Fields(line)[0]; !strings.Contains(manual, "`"+flag) {
					t.Errorf("the manual lacks %s %s", command, flag)
				}
			}
		}
	}
	for key := range vpinn(t, "--iterations", "1", "--set", "k=2", "--json").exits(exitSuccess).object() {
		if !strings.Contains(manual, "`"+key+"`") {
			t.Errorf("the manual lacks the JSON key %s", key)
		}
	}
}

func TestHelpListsEveryBenchmark(t *testing.T) {
	vpinn(t, "--help").prints("measure ad, step, kernels, scaling or the gallery")
}
