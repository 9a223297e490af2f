package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/vpinn/vpinn/internal/suggest"
)

// errHelp ends a command whose help has been printed. It is not a failure.
var errHelp = errors.New("help was asked for")

// A usageError is a command line that cannot be followed.
type usageError struct{ error }

// usageErrorf returns an error that exits with 2.
func usageErrorf(format string, args ...any) error { return usageError{fmt.Errorf(format, args...)} }

// A flagSet is the flags and the help of one command. A `WORD` in back quotes in
// a flag's usage names its value.
type flagSet struct {
	*pflag.FlagSet
	about, examples string
}

// newFlags starts the flags of a command such as "vpinn eval". Its help is about,
// which opens with the usage line, then the flags in the order of their
// definition, then the examples, one to a line.
func newFlags(command, about, examples string) *flagSet {
	f := &flagSet{pflag.NewFlagSet(command, pflag.ContinueOnError), about, examples}
	f.SortFlags = false
	f.SetOutput(io.Discard)
	return f
}

// parse reads the flags and at most maxArgs other arguments, which [flagSet.Args]
// then holds. For --help it prints the help and returns errHelp. The caller
// returns any error as it is.
func (f *flagSet) parse(args []string, maxArgs int, stdout io.Writer) error {
	help := f.BoolP("help", "h", false, "print this help")
	if i := slices.Index(args, "-help"); i >= 0 { // as Go's own flags have it
		args = slices.Replace(slices.Clone(args), i, i+1, "--help")
	}
	if i := slices.IndexFunc(args, f.lacksADash); i >= 0 {
		name, _, _ := strings.Cut(args[i][1:], "=")
		return f.unknown("-", name)
	}
	err := f.ParseAll(args, f.set)
	switch {
	case err != nil:
		return f.explain(err)
	case *help:
		if _, err := io.WriteString(stdout, f.help()); err != nil {
			return err
		}
		return errHelp
	case f.NArg() > maxArgs:
		return usageErrorf("unexpected argument %q; see %s --help", f.Arg(maxArgs), f.Name())
	}
	return nil
}

// lacksADash reports whether an argument is a flag's name after one dash, which the parser would read letter by letter.
func (f *flagSet) lacksADash(arg string) bool {
	name, _, _ := strings.Cut(arg, "=")
	return strings.HasPrefix(name, "-") && f.Lookup(name[1:]) != nil
}

// set refuses to take the next flag, or nothing, for a flag's value.
func (f *flagSet) set(flag *pflag.Flag, value string) error {
	if value == "" || strings.HasPrefix(value, "--") {
		return needsValue(flag)
	}
	return f.Set(flag.Name, value)
}

func needsValue(flag *pflag.Flag) error {
	name, usage := pflag.UnquoteUsage(flag)
	return usageErrorf("--%s needs a value, as in --%[1]s %s (%s)", flag.Name, name, usage)
}

// explain rewords an error of the parser.
func (f *flagSet) explain(err error) error {
	if e, ok := errors.AsType[*pflag.NotExistError](err); ok {
		if short := e.GetSpecifiedShortnames(); short != "" {
			name, _, _ := strings.Cut(short, "=")
			return f.unknown("-", name)
		}
		return f.unknown("--", e.GetSpecifiedName())
	}
	if e, ok := errors.AsType[*pflag.ValueRequiredError](err); ok {
		return needsValue(e.GetFlag())
	}
	if e, ok := errors.AsType[*pflag.InvalidValueError](err); ok {
		flag := e.GetFlag()
		if allowed, ok := allowedValues[flag.Value.Type()]; ok {
			return usageErrorf("--%s: %q is not allowed; use %s", flag.Name, e.GetValue(), allowed)
		}
		return usageErrorf("--%s: %w", flag.Name, e.Unwrap())
	}
	return usageError{err}
}

// allowedValues describes the types of flag whose own errors are not for users.
var allowedValues = map[string]string{
	"bool":     "true or false, or the flag alone",
	"int":      "a whole number",
	"intSlice": "whole numbers separated by commas",
	"uint64":   "a whole number from 0 up",
	"float64":  "a number",
	"duration": "a time with its unit, such as 30s or 5m",
}

func (f *flagSet) unknown(dashes, name string) error {
	if near := suggest.Nearest(name, f.names()); near != "" {
		return usageErrorf("unknown flag %s%s; did you mean --%s?", dashes, name, near)
	}
	return usageErrorf("unknown flag %s%s; see %s --help", dashes, name, f.Name())
}

func (f *flagSet) names() (names []string) {
	f.VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	return names
}

func (f *flagSet) help() string {
	examples := strings.ReplaceAll(strings.TrimSpace(f.examples), "\n", "\n  ")
	const switchValues = "[=true|false]" // pflag prints this after every switch
	flags := strings.ReplaceAll(f.FlagUsagesWrapped(100), switchValues, strings.Repeat(" ", len(switchValues)))
	return fmt.Sprintf("%s\n\nFlags:\n%s\nExamples:\n  %s\n", strings.TrimSpace(f.about), flags, examples)
}
