#!/bin/sh
# Solves the examples of docs/gallery.md, prints their answers, and draws their pictures again.
set -eu
cd "$(dirname "$0")/.."
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
go build -o "$scratch/vpinn" .
for name in $(sed -n 's|^!\[.*\](images/\(.*\)\.png)$|\1|p' docs/gallery.md); do
	"$scratch/vpinn" --problem "examples/$name.toml" --out "$scratch/$name" --quiet
	picture=$scratch/$name/course.png
	[ -f "$picture" ] || picture=$scratch/$name/solution.png
	cp "$picture" "docs/images/$name.png"
done
