//go:build !linux

package host

// Floats returns n zeros.
func Floats(n int) []float64 { return make([]float64, n) }

func addressRoom() (uint64, error) { return 0, nil }
