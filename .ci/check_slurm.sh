#!/usr/bin/env bash
# Runs examples/sweep.sbatch as a job array on a Slurm of one node, and compares its table with a local run's.
# All of that Slurm lives in the given folder and listens on 127.0.0.1 only. It needs root.
set -euo pipefail
dir=$1
mkdir -p "$dir"/{state,spool,munge,job,local}
go build -o "$dir/vpinn" .
export VPINN=$dir/vpinn SLURM_CONF=$dir/slurm.conf

daemons=()
stop() {
	status=$?
	[ $status -eq 0 ] || tail -n 20 "$dir"/*.log "$dir"/job/slurm-*.out || true
	scancel --quiet --user=root 2>/dev/null || true
	kill "${daemons[@]}" 2>/dev/null || true
	wait
	exit $status
}
trap stop EXIT

# await waits up to half a minute for a command to succeed.
await() {
	for _ in $(seq 150); do
		"$@" && return
		sleep 0.2
	done
	echo "gave up waiting for: $*"
	return 1
}

free_port() { python3 -c 'import socket; s = socket.socket(); s.bind(("127.0.0.1", 0)); print(s.getsockname()[1])'; }

cat >"$SLURM_CONF" <<CONF
ClusterName=check
SlurmctldHost=$(hostname -s)(127.0.0.1)
SlurmctldPort=$(free_port)
SlurmdPort=$(free_port)
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
AuthInfo=socket=$dir/munge/socket
SlurmUser=root
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
StateSaveLocation=$dir/state
SlurmdSpoolDir=$dir/spool
SlurmctldPidFile=$dir/slurmctld.pid
SlurmdPidFile=$dir/slurmd.pid
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 State=UNKNOWN
PartitionName=all Nodes=localhost Default=YES State=UP
CONF

(umask 077 && head -c 128 /dev/urandom >"$dir/munge/key")
munged --foreground --force --socket="$dir/munge/socket" --key-file="$dir/munge/key" \
	--pid-file="$dir/munge/pid" --seed-file="$dir/munge/seed" >"$dir/munged.log" 2>&1 &
daemons+=($!)
await test -S "$dir/munge/socket"
slurmctld -D >"$dir/slurmctld.log" 2>&1 &
daemons+=($!)
slurmd -D -N localhost >"$dir/slurmd.log" 2>&1 &
daemons+=($!)
idle() { [ "$(sinfo --noheader --format=%t 2>/dev/null)" = idle ]; }
await idle

cp examples/fin.toml examples/sweep.sbatch "$dir/job"
cp examples/fin.toml examples/sweep.sbatch "$dir/local"
(cd "$dir/job" && timeout 120 sbatch --wait sweep.sbatch)
(cd "$dir/local" && sh sweep.sbatch 2>/dev/null)

# Each of the four tasks did a quarter, and the tables differ only in their seconds.
[ "$(cat "$dir"/job/slurm-*.out | grep -c 'this run did 10 in')" -eq 4 ]
[ "$(grep -c ,converged, "$dir/job/study/sweep.csv")" -eq 40 ]
[ "$(head -n 1 "$dir/job/study/sweep.csv" | cut -d, -f7)" = seconds ]
diff <(cut -d, -f1-6,8- "$dir/job/study/sweep.csv") <(cut -d, -f1-6,8- "$dir/local/study/sweep.csv")
echo "the job array's table is the local one"

# Some tasks again, with a flag for vpinn: each does its own shard, and only a whole table is a success.
cd "$dir/job"
rm slurm-*.out study/points/*
again() { timeout 120 sbatch --wait --array="$1" sweep.sbatch --json; }
status=0
again 2 || status=$?
[ $status -eq 3 ]
grep -q '"pending":30' slurm-*.out
grep -q -- '--array=0-1,3$' slurm-*.out
again 0-1,3
[ "$(cat slurm-*.out | grep -c '"new":10,')" -eq 4 ]
[ "$(grep -c ,converged, study/sweep.csv)" -eq 40 ]
echo "a list of its tasks finishes it"
