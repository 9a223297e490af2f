package gallery

// A reference is an output's value from another method, with only the digits that are sure.
type reference struct {
	output string
	value  float64
}

// An entry is a problem of examples/, with its references and their origin.
type entry struct {
	name, source string
	references   []reference
}

// bench/peers/references.py computes the values from NGSolve and from Fourier modes.
var entries = []entry{
	{"plate", "NGSolve", []reference{{"spot", 388.451419701}}},
	{"heat-sink", "NGSolve", []reference{{"resistance", 0.090475657174}}},
	{"cable", "NGSolve", []reference{{"pF_per_m", 38.783616515}}},
	{"floor", "NGSolve", []reference{{"watts_per_m2", 57.421363547}}},
	{"wells", "NGSolve", []reference{{"drawdown", 2.9863027034}}},
	{"bead", "NGSolve", []reference{{"through_the_bore", 0.5581274}}},
	// The root of 556(1000 − T) = εσ(T⁴ − 300⁴).
	{"radiation", "closed form", []reference{{"surface", 927.007606246246}}},
	{"membrane", "NGSolve", []reference{{"stress", 92.65818}}},
	// As given by John and Matthies, Int. J. Numer. Meth. Fluids 37, 2001.
	{"cylinder", "Nabh 1998", []reference{{"drag", 5.57953523384}, {"lift", 0.010618948146}, {"drop", 0.11752016697}}},
	// Computers & Fluids 14.
	{"burgers", "Basdevant 1986", []reference{{"steepest", -152.00516}}},
	{"allen-cahn", "Fourier modes", []reference{{"middle", 0.02957972097}}},
	{"quench", "NGSolve", []reference{{"core", 625.3767662}}},
}
