#!/bin/sh
# Solves waves.toml for several wave numbers, and prints one JSON object for each.
#
#   sh examples/sweep.sh > sweep.jsonl
#   jq -r '[.set.k, .status, .width, .estimated_error, .relative_error] | @tsv' sweep.jsonl
#
# Arguments replace the wave numbers. VPINN names the program if it is not on the PATH.
set -eu

[ $# -gt 0 ] || set -- 2 5 10 20 40
for k in "$@"; do
	# Exit 3 is a run that missed its tolerance. Its line says so, and the sweep goes on.
	"${VPINN:-vpinn}" --problem "$(dirname "$0")/waves.toml" --set "k=$k" --json --quiet || [ $? -eq 3 ]
done
