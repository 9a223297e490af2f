// Package handle is what the solver and the reports need of a problem, and its users do not.
package handle

import "github.com/vpinn/vpinn/internal/form"

// A Handle belongs to one problem.
type Handle struct {
	// Form lowers a problem whose structure is sound. It evaluates no data, so the form has no Start.
	Form func() (*form.Problem, error)
	// Checked is Form with all the checks of Validate, whose warnings it also returns.
	Checked func() (*form.Problem, []string, error)
	// Files returns the text of the files that a parsed problem names.
	Files func() map[string]string
	// CheckParameters reports the first of some names that is not one of a parameter, or is there twice.
	CheckParameters func(names []string) error
	// Restore replaces the problem by that of a problem file, with the given files in place of any on the disk.
	Restore func(name string, data []byte, set, files map[string]string) error
}
