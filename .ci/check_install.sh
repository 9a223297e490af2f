#!/usr/bin/env bash
# Uses the last commit as others would: built from a clone, installed with go
# install, and imported by another module. The argument is a folder to work in.
set -euo pipefail

work=$1
module=$(go list -m)
version=v0.0.1
go mod download
mkdir -p "$work/origin" "$work/run"
git archive HEAD | tar -x -C "$work/origin"
cp -r .ci/testdata/consumer "$work/consumer"
cp examples/waves.toml "$work/run"
cd "$work"

git -C origin init --quiet --initial-branch=main
git -C origin add --all --force
git -C origin -c user.name=ci -c user.email=ci@localhost commit --quiet -m "The commit under test"
git -C origin tag "$version"

# solves runs the main job with a given program, away from any source.
solves() (
	cd run
	"$1" --problem waves.toml --tol 1e-6 --out saved --force --quiet --json | tee result.json
	grep -q '"status":"converged"' result.json
	test -s saved/report.html
	echo 0.5 | "$1" eval saved --at - | grep '^0.5,'
)

echo "-- from a clone"
git clone --quiet origin clone
go -C clone build -trimpath -o "$work/bin/built" .
rm -rf clone
solves "$work/bin/built"

# The module's URL leads to the local repository. A module cache of its own keeps
# the made-up version out of the real one, which serves the dependencies.
GOPROXY="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"
export GOPROXY GOMODCACHE=$work/modules GOFLAGS="-modcacherw -trimpath" GONOPROXY=$module GONOSUMDB=$module
export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_GLOBAL=$work/gitconfig
git config --global "url.file://$work/origin.insteadOf" "https://$module"

echo "-- go install"
GOBIN=$work/bin go install "$module@$version"
bin/vpinn --version | grep -F "vpinn $version "
solves "$work/bin/vpinn"

echo "-- as a library"
cd consumer
go mod init consumer
go get "$module@$version"
go run .
