package problems

import (
	"cmp"

	"github.com/vpinn/vpinn/internal/form"
	"github.com/vpinn/vpinn/problems/internal/handle"
	"github.com/vpinn/vpinn/problems/internal/lower"
)

// Internal is for the other packages of this module. What it returns may change in any release.
func (p *Problem) Internal() handle.Handle {
	return handle.Handle{
		Form: func() (*form.Problem, error) {
			f, err := lower.Form(p.statement())
			return f, public(err)
		},
		Checked:         p.check,
		Files:           func() map[string]string { return cmp.Or(p.origin, new(origin)).files },
		CheckParameters: p.checkParameters,
		Restore: func(name string, data []byte, set, files map[string]string) error {
			q, err := parseWithFiles(name, data, set, files)
			if err == nil {
				*p = *q
			}
			return err
		},
	}
}
