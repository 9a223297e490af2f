package problems

// Validate checks that the problem is complete and consistent.
func (p *Problem) Validate() (warnings []string, err error) {
	return nil, p.checkStructure()
}
