package solver

func (r *run) adapt() (*Result, error) { return nil, badInput("runs to a tolerance are not built yet") }
