package cli

import (
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/vpinn/vpinn/solver"
)

const solveAbout = `
Usage: vpinn --problem NAME|FILE.toml [flags]   solve a problem
       vpinn --resume DIR [flags]               finish or extend a saved run
       vpinn eval DIR --at POINTS.csv           evaluate a saved solution
       vpinn fit --data FILE --for k,h ...      fit parameters to readings
       vpinn sweep --vary k=1,2,5 ...           solve for many values of parameters
       vpinn problems [NAME]                    list the built-in problems, or print one
       vpinn paper                              repeat the paper's experiments
       vpinn bench NAME                         measure ad, step, kernels, scaling or the gallery

Solve partial differential equations, steady or in time, with variational physics-informed
neural networks, and estimate the error. Each command has its own --help.

With --tol, vpinn puts a small network in each cell and refines them until the error is small
enough. The flags from --optimizer to --ridge fix the run instead. Flags override the problem's [solver]
table; with neither, the tolerance is 1e-6.

Exit codes: 0 success, 1 failure, 2 bad input, 3 not converged or diverged, 130 interrupted.`

const solveExamples = `
vpinn --problem smooth2d --tol 1e-8                   solve to a tolerance
vpinn --problem smooth1d --optimizer adam --seed 2    vary one of the paper's runs
vpinn problems smooth2d > mine.toml                   start a problem of your own
vpinn --problem mine.toml --set k=3 --out run         save it, with run/report.html
vpinn --resume run --iterations 5000                  train it further
vpinn eval run --at points.csv > values.csv           evaluate it`

// defaultProblem is solved when none is named.
const defaultProblem = "smooth1d"

// settings are the flags that go to [solver.Options.Set].
var settings = []struct{ name, usage string }{
	{"tol", "go on until the relative error is estimated to be below `NUMBER`"},
	{"max-time", "stop after `TIME`, such as 30s, with the best solution so far " +
		"(default 1m with --tol, and 5m in time)"},
	{"optimizer", "`NAME` is adam, ls-adam (default), ls-gn, or ls for no training"},
	{"iterations", "train for `N` iterations; with --tol, at most N rounds, or passes in time"},
	{"width", "`N` neurons in the last layer, the spanning functions"},
	{"hidden-width", "`N` neurons in each earlier layer (default: the width)"},
	{"depth", "`N` layers"},
	{"cells", "put a network in each cell of a grid of `SIZES`, such as 4x4"},
	{"init", "first weights: `NAME` is glorot (default) or spread"},
	{"test-space", "test functions: `NAME` is sine or polynomial"},
	{"tests", "`SIZES` of the test space on each axis, such as 64 or 64x16"},
	{"points", "`SIZES` of the quadrature on each axis (default: in step with --tests)"},
	{"quadrature", "`NAME` is random or gauss"},
	{"grading", "refine toward `SIDES`, such as xmin,ymax, or none"},
	{"lr", "Adam's learning rate, a `NUMBER` (default 1e-3)"},
	{"ridge", "`NUMBER` that regularizes the least-squares step (default 1e-8)"},
	{"mode", "spatial derivatives: `NAME` is forward (default), backward or ultraweak"},
	{"seed", "start the random numbers from `N` (default 1)"},
	{"threads", "use `N` threads (default: all cores); the result is the same"},
}

// fixedFlags are the settings that only a fixed run has.
var fixedFlags = []string{
	"optimizer", "width", "hidden-width", "depth", "cells", "init", "test-space", "tests", "points", "quadrature",
	"grading", "lr", "ridge",
}

// A solveRequest is the command line of a solve.
type solveRequest struct {
	problem, resume, out        string
	set                         map[string]string
	options                     solver.Options
	force, json, quiet, version bool
}

func (q *solveRequest) flags() *flagSet {
	f := newFlags("vpinn", solveAbout, solveExamples)
	q.addFlags(f, nil)
	f.StringVar(&q.resume, "resume", "", "go on with the run in `DIR`, and save it there unless --out is given")
	f.BoolVar(&q.version, "version", false, "print the version")
	return f
}

// addFlags adds those that every command with a problem has. usages replaces the help of some, and
// hides those for which it has "".
func (q *solveRequest) addFlags(f *flagSet, usages map[string]string) {
	f.StringVar(&q.problem, "problem", "",
		"a built-in problem or a problem file, by `NAME` (default "+defaultProblem+")")
	f.Func("set", "override a parameter of the problem with `NAME=VALUE`; may be repeated", q.setParameter)
	for _, s := range settings {
		f.Func(s.name, s.usage, func(value string) error { return q.options.Set(s.name, value) })
	}
	f.StringVar(&q.out, "out", "", "save the model, tables, plots and a report in `DIR`")
	f.BoolVar(&q.force, "force", false, "let --out replace an earlier run")
	f.BoolVar(&q.json, "json", false, "print the result as one JSON object")
	f.BoolVar(&q.quiet, "quiet", false, "show no progress; warnings are still shown")
	for name, usage := range usages {
		f.Lookup(name).Usage, f.Lookup(name).Hidden = usage, usage == ""
	}
}

func (q *solveRequest) setParameter(text string) error {
	name, value, _ := strings.Cut(text, "=")
	name, value = strings.TrimSpace(name), strings.TrimSpace(value)
	if name == "" || value == "" {
		return fmt.Errorf("%q is not allowed; use NAME=VALUE, as in --set k=20", text)
	}
	if q.set == nil {
		q.set = map[string]string{}
	}
	q.set[name] = value
	return nil
}

func parseSolve(args []string, stdout io.Writer) (*solveRequest, error) {
	q := new(solveRequest)
	flags := q.flags()
	err := flags.parse(args, 0, stdout)
	switch {
	case errors.Is(err, errHelp):
		return nil, err
	case flags.NArg() > 0 && q.problem == "" && looksLikeProblem(flags.Arg(0)):
		return nil, usageErrorf("unexpected argument %q; to solve it, write --problem %s",
			flags.Arg(0), shellWord(flags.Arg(0)))
	case err != nil:
		return nil, err
	case q.resume != "" && (q.problem != "" || q.set != nil):
		return nil, usageErrorf("--resume takes its problem from the saved run; leave out --problem and --set, " +
			"or start a new run")
	}
	return q, q.checkForce()
}

func (q *solveRequest) checkForce() error {
	if q.force && q.out == "" {
		return usageErrorf("--force lets --out replace an earlier run; give --out DIR, or leave out --force")
	}
	return nil
}
