// Package examples holds the problem files of docs/gallery.md and the other examples.
package examples

import "embed"

// Files has each problem as NAME.toml.
//
//go:embed *.toml
var Files embed.FS
