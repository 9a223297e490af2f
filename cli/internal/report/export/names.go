package export

import "slices"

// Names gives out the names of a file's columns or arrays, so that no two are alike.
type Names struct{ taken []string }

// NewNames starts with the names that are used as they are: the axes and the user's fields.
func NewNames(fixed ...string) *Names { return &Names{slices.Clone(fixed)} }

// Derived returns a name that the program makes up, such as du_dx or flux, with underscores after it if it is taken.
func (n *Names) Derived(name string) string {
	for slices.Contains(n.taken, name) {
		name += "_"
	}
	n.taken = append(n.taken, name)
	return name
}

// Prefixed returns a name of the user's, with a prefix such as output_ if it is taken.
func (n *Names) Prefixed(prefix, name string) string {
	for slices.Contains(n.taken, name) {
		name = prefix + name
	}
	n.taken = append(n.taken, name)
	return name
}

// suffix tells a field's arrays from those of the others, if there are any.
func suffix(name string, fields int) string {
	if fields == 1 {
		return ""
	}
	return "_" + name
}
