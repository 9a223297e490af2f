//go:build unix

package cli

import (
	"bufio"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"runtime/debug"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/vpinn/vpinn/internal/files/atomicfile"
	"github.com/vpinn/vpinn/internal/host"
	"github.com/vpinn/vpinn/solver"
)

// start starts a process, and returns a function that waits for its end.
func start(t *testing.T, cmd *exec.Cmd) (wait func() transcript) {
	t.Helper()
	var stdout, stderr strings.Builder
	if cmd.Stdout == nil {
		cmd.Stdout = &stdout
	}
	if cmd.Stderr == nil {
		cmd.Stderr = &stderr
	}
	if err := cmd.Start(); err != nil {
		t.Fatal(err)
	}
	return func() transcript {
		_ = cmd.Wait() // The exit code tells.
		return transcript{t, cmd.Args[1:], cmd.ProcessState.ExitCode(), stdout.String(), stderr.String()}
	}
}

func TestSignalledRunResumesToTheSameBits(t *testing.T) {
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP, syscall.SIGKILL} {
		t.Run(signal.String(), func(t *testing.T) {
			dir := t.TempDir()
			cmd := program(t, "--iterations", "1000000", "--out", dir, "--json")
			wait := start(t, cmd)
			for isMissing(filepath.Join(dir, solver.ModelFile)) {
				time.Sleep(time.Millisecond)
			}
			vpinn(t, "--resume", dir).exits(exitBadInput, "another vpinn")
			if err := cmd.Process.Signal(signal); err != nil {
				t.Fatal(err)
			}
			s := wait()
			saved, err := solver.Load(dir)
			if err != nil {
				t.Fatal(err)
			}
			if signal != syscall.SIGKILL {
				result := s.exits(exitInterrupted, "--resume").object()
				if result["status"] != "interrupted" || result["iterations"] != float64(saved.Iterations) {
					t.Errorf("got %v, and %d iterations were saved", result, saved.Iterations)
				}
			}
			if signal == syscall.SIGTERM || signal == syscall.SIGHUP {
				return // From here on they are as SIGINT.
			}
			total := strconv.Itoa(saved.Iterations + 30)
			vpinn(t, "--resume", dir, "--iterations", total).exits(exitSuccess)
			sameAsUnbroken(t, dir, "--iterations", total)
		})
	}
}

func TestClosedPipes(t *testing.T) {
	reader, closed, err := os.Pipe()
	if err != nil || reader.Close() != nil {
		t.Fatal("no pipe:", err)
	}
	defer func() { _ = closed.Close() }()

	dir := t.TempDir()
	solve := program(t, "--iterations", "5", "--out", dir)
	solve.Stdout, solve.Stderr = closed, closed
	start(t, solve)().exits(exitSuccess)
	if contentsOf(t, dir)["report.html"] == "" {
		t.Error("the run was not saved")
	}

	diverge := program(t, "--optimizer", "adam", "--lr", "1e300")
	diverge.Stdout = closed
	start(t, diverge)().exits(exitUnsolved)

	eval := program(t, "eval", dir, "--at", "-")
	eval.Stdin, eval.Stdout = strings.NewReader("1\n"), closed
	if s := start(t, eval)().exits(exitSuccess); strings.Contains(s.stderr, "pipe") {
		t.Errorf("it complains: %s", s.stderr)
	}
}

// Values must come out while the input is still open, and a signal must end the wait for more.
func TestEvalStreams(t *testing.T) {
	cmd := program(t, "eval", savedRun(t), "--at", "-")
	stdin, err := cmd.StdinPipe()
	if err != nil {
		t.Fatal(err)
	}
	stdout, err := cmd.StdoutPipe()
	if err != nil {
		t.Fatal(err)
	}
	wait := start(t, cmd)
	go func() { _, _ = io.WriteString(stdin, strings.Repeat("1\n", evalBatch+1)) }()
	lines := bufio.NewScanner(stdout)
	for n := range evalBatch + 1 {
		if !lines.Scan() {
			t.Fatalf("the output ends after %d lines", n)
		}
	}
	if err := cmd.Process.Signal(os.Interrupt); err != nil {
		t.Fatal(err)
	}
	wait().exits(exitInterrupted, "interrupted")
}

func TestKernelsFromTheEnvironment(t *testing.T) {
	with := func(kernels string) transcript {
		cmd := program(t, "--iterations", "1", "--json")
		cmd.Env = append(cmd.Env, "VPINN_KERNELS="+kernels)
		return start(t, cmd)()
	}
	with("portable").exits(exitSuccess).prints(`"kernels":"portable"`)
	with("sse").exits(exitBadInput, "VPINN_KERNELS=sse", "portable")
}

func TestMemoryLimit(t *testing.T) {
	const given = 1 << 33
	defer debug.SetMemoryLimit(debug.SetMemoryLimit(given))
	t.Setenv("GOMEMLIMIT", "8GiB")
	limitMemory()
	if debug.SetMemoryLimit(-1) != given {
		t.Error("GOMEMLIMIT was overridden")
	}
	t.Setenv("GOMEMLIMIT", "")
	available := host.Memory()
	limitMemory()
	if limit := float64(debug.SetMemoryLimit(-1)); limit >= available || limit < available/2 {
		t.Errorf("the limit is %g of %g bytes", limit, available)
	}
}

func TestKilledRunToAToleranceResumes(t *testing.T) {
	dir := t.TempDir()
	cmd := program(t, "--problem", "../problems/testdata/boxes/cube-torsion.toml", "--out", dir)
	wait := start(t, cmd)
	for isMissing(filepath.Join(dir, solver.ModelFile)) {
		time.Sleep(time.Millisecond)
	}
	if err := cmd.Process.Kill(); err != nil {
		t.Fatal(err)
	}
	wait()
	vpinn(t, "--resume", dir, "--tol", "2e-2").exits(exitSuccess).prints("converged", "training         ls,")
}

func TestResourceLimitsCountAsMemoryLimits(t *testing.T) {
	if runtime.GOOS != "linux" {
		t.Skip("only Linux enforces them")
	}
	for _, limit := range []string{"-v 4000000", "-d 1000000"} {
		self := program(t)
		cmd := exec.CommandContext(t.Context(), "sh", "-c",
			"ulimit "+limit+`; exec "$0" --tests 1000000 --threads 1 --max-time 5s`, self.Path)
		cmd.Env = self.Env
		start(t, cmd)().exits(exitBadInput, "of memory")
	}
}

func TestResumeKeepsPermissions(t *testing.T) {
	dir := savedRun(t)
	modes := map[string]os.FileMode{}
	for name := range contentsOf(t, dir) {
		modes[name] = map[bool]os.FileMode{true: 0o660, false: 0o600}[name == "report.html"]
		if err := os.Chmod(filepath.Join(dir, name), modes[name]); err != nil {
			t.Fatal(err)
		}
	}
	vpinn(t, "--resume", dir, "--iterations", "77").exits(exitSuccess)
	for name, want := range modes {
		if got := atomicfile.Mode(filepath.Join(dir, name)); got != want {
			t.Errorf("%s has the mode %v, and had %v", name, got, want)
		}
	}
}
