// Package cli is the command line of vpinn: flags in, exit code out.
//
// Results go to standard output, and progress and messages to standard error.
// A command returns its failure as an error; [Main] alone prints it and chooses
// the exit code.
package cli
