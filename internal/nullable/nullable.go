// Package nullable prepares numbers for JSON and CSV, where one that does not exist is null or an empty cell.
package nullable

import "math"

// IfFinite returns nil for NaN and the infinities.
func IfFinite(v float64) *float64 {
	if math.IsNaN(v) || math.IsInf(v, 0) {
		return nil
	}
	return &v
}
