package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"maps"
	"os"
	"slices"
	"strings"

	"github.com/vpinn/vpinn/graph/kernel"
	"github.com/vpinn/vpinn/internal/files/points"
	"github.com/vpinn/vpinn/internal/suggest"
	"github.com/vpinn/vpinn/problems"
	"github.com/vpinn/vpinn/solver"
)

// The exit codes.
const (
	exitSuccess     = 0
	exitFailure     = 1
	exitBadInput    = 2
	exitUnsolved    = 3
	exitInterrupted = 130
)

// run follows a command line, without the program's name, and returns the exit code.
func run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	err := dispatch(ctx, args, stdin, stdout, stderr)
	code := exitCode(err)
	if code == exitSuccess {
		return code
	}
	if code == exitInterrupted && !is[interruption](err) {
		err = errors.New("interrupted")
	}
	fmt.Fprintln(stderr, "vpinn:", err)
	return code
}

func dispatch(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) error {
	if err := kernel.Check(); err != nil {
		return usageError{err}
	}
	if len(args) == 0 || strings.HasPrefix(args[0], "-") {
		return runSolve(ctx, args, stdout, stderr)
	}
	name, rest := args[0], args[1:]
	commands := map[string]func() error{
		"eval":     func() error { return runEval(ctx, rest, stdin, stdout, stderr) },
		"fit":      func() error { return runFit(ctx, rest, stdin, stdout, stderr) },
		"sweep":    func() error { return runSweep(ctx, rest, stdout, stderr) },
		"problems": func() error { return runProblems(rest, stdout) },
		"paper":    func() error { return runPaper(ctx, rest, stdout, stderr) },
		"bench":    func() error { return runBench(ctx, rest, stdout, stderr) },
		"help": func() error {
			topic := slices.DeleteFunc(slices.Clone(rest), func(word string) bool { return word == "help" })
			return dispatch(ctx, append(topic, "--help"), stdin, stdout, stderr)
		},
	}
	if command, ok := commands[name]; ok {
		return command()
	}
	return unknownCommand(name, slices.Sorted(maps.Keys(commands)))
}

func unknownCommand(name string, known []string) error {
	hint := "the commands are " + strings.Join(known, ", ") + ", and --problem NAME|FILE.toml solves"
	switch near := suggest.Nearest(name, known); {
	case looksLikeProblem(name):
		hint = "to solve it, run vpinn --problem " + shellWord(name)
	case name == "version", name == "resume":
		hint = "did you mean --" + name + "?"
	case near != "":
		hint = fmt.Sprintf("did you mean %q?", near)
	}
	return usageErrorf("unknown command %q; %s", name, hint)
}

func looksLikeProblem(word string) bool {
	info, err := os.Stat(word)
	return err == nil && !info.IsDir() || strings.HasSuffix(word, ".toml") || slices.Contains(problems.Builtins(), word)
}

// shellWord quotes a path for a command that the user may paste.
func shellWord(path string) string {
	if !strings.ContainsAny(path, " \t\n'\"$&|;<>()*?[]#!`") {
		return path
	}
	return "'" + strings.ReplaceAll(path, "'", `'\''`) + "'"
}

func exitCode(err error) int {
	switch {
	case err == nil, errors.Is(err, errHelp), isBrokenPipe(err):
		return exitSuccess
	case is[usageError](err), is[*problems.Error](err), is[*points.Error](err), errors.Is(err, solver.ErrBadInput):
		return exitBadInput
	case errors.Is(err, solver.ErrNotConverged), errors.Is(err, solver.ErrDiverged):
		return exitUnsolved
	case errors.Is(err, context.Canceled):
		return exitInterrupted
	}
	return exitFailure
}

// is reports whether err is or wraps an E.
func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}

// An interruption is a cancelled command with a message of its own.
type interruption string

func (i interruption) Error() string { return string(i) }
func (interruption) Unwrap() error   { return context.Canceled }
