package cli

import (
	"fmt"
	"io"
	"strings"

	"github.com/vpinn/vpinn/internal/suggest"
	"github.com/vpinn/vpinn/problems"
)

const problemsAbout = `
Usage: vpinn problems [NAME]

List the built-in problems, or print one as a problem file to start from.`

const problemsExamples = `
vpinn problems
vpinn problems smooth2d > mine.toml`

func runProblems(args []string, stdout io.Writer) error {
	flags := newFlags("vpinn problems", problemsAbout, problemsExamples)
	if err := flags.parse(args, 1, stdout); err != nil {
		return err
	}
	text := listProblems()
	if flags.NArg() == 1 {
		var ok bool
		text, ok = problems.BuiltinFile(flags.Arg(0))
		if !ok {
			return unknownProblem(flags.Arg(0))
		}
	}
	_, err := io.WriteString(stdout, text)
	return err
}

func listProblems() string {
	var list strings.Builder
	for _, name := range problems.Builtins() {
		text, _ := problems.BuiltinFile(name)
		comment, _, _ := strings.Cut(text, "\n")
		fmt.Fprintf(&list, "%-12s%s\n", name, strings.TrimPrefix(comment, "# "))
	}
	return list.String()
}

func unknownProblem(name string) error {
	if near := suggest.Nearest(name, problems.Builtins()); near != "" {
		return usageErrorf("no built-in problem is named %q; did you mean %q?", name, near)
	}
	return usageErrorf("no built-in problem is named %q; they are %s", name, strings.Join(problems.Builtins(), ", "))
}
