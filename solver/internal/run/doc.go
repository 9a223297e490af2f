// Package run conducts one solve. It checks the problem, picks the driver, keeps the limits on time and memory,
// reports progress, hands out checkpoints, and fills in an [outcome.Outcome]. The numerics are the drivers':
//
//	a run to a tolerance   package adapt   tolerance.go
//	a run in time          package march   time.go
//	a fixed run            package train   fixed.go, fixed_cells.go and assess.go
package run
