package cli

import (
	"context"
	"errors"
	"io"
	"strings"
	"testing"
)

func TestNoArguments(t *testing.T) {
	s := vpinn(t).exits(exitSuccess, "vpinn --help", "iteration 1000/1000")
	s.prints("smooth1d: completed 1000 iterations", "estimated error", "true error")
	if strings.Count(s.stderr, "\n") > 10 || strings.Contains(s.stderr, "\r") {
		t.Errorf("a log should get a few plain lines, not %q", s.stderr)
	}
}

func TestFlagsReachTheSolver(t *testing.T) {
	s := vpinn(t, strings.Fields(`--problem smooth1d --set k=3 --optimizer adam --mode ultraweak --width 5 --hidden-width 7
		--depth 2 --tests 12 --points 96 --test-space sine --iterations 3 --lr 0.01 --ridge 0 --seed 9 --threads 1
		--max-time 1h --init spread --quadrature gauss --grading none --json`)...)
	s.exits(exitSuccess).prints(`"status":"completed"`, `"set":{"k":"3"}`, `"optimizer":"adam"`, `"mode":"ultraweak"`,
		`"width":5`, `"depth":2`, `"tests":[12]`, `"points":[96]`, `"iterations":3`, `"seed":9`, `"threads":1`).object()
}

func TestQuietKeepsWarnings(t *testing.T) {
	s := vpinn(t, "--iterations", "2", "--tests", "4", "--quiet").exits(exitSuccess, "vpinn: warning: ")
	seen := map[string]bool{}
	for line := range strings.Lines(s.stderr) {
		if !strings.HasPrefix(line, "vpinn: warning: ") || seen[line] {
			t.Errorf("standard error has %q", line)
		}
		seen[line] = true
	}
}

func TestOutcomes(t *testing.T) {
	for _, c := range []struct {
		line            string
		code            int
		status, summary string
	}{
		{"--tol 1e-6", exitSuccess, "converged", "converged to the tolerance 1e-06"},
		{
			"--problem singular1d --tol 1e-10 --iterations 1", exitUnsolved, "not-converged",
			"did NOT reach the tolerance 1e-10",
		},
		{"--optimizer adam --lr 1e300 --iterations 20", exitUnsolved, "diverged", "DIVERGED"},
	} {
		t.Run(c.status, func(t *testing.T) {
			dir := t.TempDir()
			vpinn(t, strings.Fields(c.line)...).exits(c.code).prints(c.summary)
			s := vpinn(t, append(strings.Fields(c.line), "--json", "--out", dir)...).exits(c.code)
			result := s.object()
			cause, _ := result["cause"].(string)
			if result["status"] != c.status || (cause != "") != (c.code != exitSuccess) ||
				!strings.Contains(s.stderr, cause) {
				t.Errorf("got %v and the messages %q", result, s.stderr)
			}
			if saved := contentsOf(t, dir)["result.json"]; !strings.Contains(saved, `"`+c.status+`"`) {
				t.Errorf("result.json is %q", saved)
			}
		})
	}
}

func TestInterruptedAtOnce(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	result := vpinnWith(ctx, t, "", "--json").exits(exitInterrupted, "interrupted").object()
	if result["status"] != "interrupted" || result["problem"] != "smooth1d" {
		t.Errorf("got %v", result)
	}
}

func TestLostResultIsAFailure(t *testing.T) {
	full := writerFunc(func(string) error { return errors.New("no space left") })
	if code := run(t.Context(), []string{"--iterations", "1"}, nil, full, io.Discard); code != exitFailure {
		t.Errorf("exit code %d, want %d", code, exitFailure)
	}
}
