// Vpinn solves partial differential equations with a variational
// physics-informed neural network, and says how accurate the answer is.
//
// Run vpinn --help for its commands and flags.
package main

import (
	"os"

	"github.com/vpinn/vpinn/cli"
)

func main() { os.Exit(cli.Main()) }
