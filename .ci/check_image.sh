#!/usr/bin/env bash
# Builds the Dockerfile with buildah and solves a problem in the image, with no
# Docker engine and no image registry. The argument is a folder to work in.
set -euo pipefail

work=$1
mkdir -p "$work/data"
export BUILDAH_ISOLATION=chroot STORAGE_DRIVER=vfs
buildah() { command buildah --storage-driver vfs --root "$work/storage" --runroot "$work/state" "$@"; }

# The stand-in for the golang image is the installed Go. It takes modules from
# this machine's cache.
go mod download
base=$(buildah from scratch)
root=$(buildah mount "$base")
mkdir -p "$root/usr/local" "$root/tmp"
cp -rL "$(go env GOROOT)" "$root/usr/local/go"
rm -rf "$root"/usr/local/go/{api,doc,test}
buildah config --env PATH=/usr/local/go/bin --env GOROOT=/usr/local/go --env HOME=/tmp \
	--env GOPROXY=file:///modules --env GOCACHE=/cache "$base"
buildah commit --quiet --rm "$base" localhost/go-stand-in

buildah build --pull-never --build-arg GO_IMAGE=localhost/go-stand-in --tag localhost/vpinn \
	--volume "$(go env GOMODCACHE)/cache/download:/modules:ro" --volume "$(go env GOCACHE):/cache" .

config() { buildah inspect --type image --format "{{.OCIv1.Config.$1}}" localhost/vpinn; }
expect() { [ "$2" = "$3" ] || { echo "$1 is \"$2\", want \"$3\"" >&2; exit 1; }; }
expect "the user" "$(config User)" 65532:65532
expect "the entry point" "$(config Entrypoint)" "[/vpinn]"
container=$(buildah from --pull-never localhost/vpinn)
expect "the list of files" "$(cd "$(buildah mount "$container")" && find . -type f)" ./vpinn

echo "-- as the image's user"
buildah run "$container" -- /vpinn --problem smooth1d --out run --quiet

echo "-- with a mounted problem, under its owner's id"
cp examples/waves.toml "$work/data"
chown -R 1234:1234 "$work/data"
vpinn() { buildah run --user 1234:1234 --volume "$work/data:/data" "$container" -- /vpinn "$@"; }
vpinn --problem waves.toml --out run --quiet --json | grep '"status":"converged"'
expect "the report's owner" "$(stat -c %u:%g "$work/data/run/report.html")" 1234:1234
echo 0.5 | vpinn eval run --at - | grep '^0.5,'
