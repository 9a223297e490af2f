#!/bin/sh
# A sweep as a Slurm job array. Submit it from a folder that all nodes share and that has fin.toml:
#
#   sbatch sweep.sbatch [FLAGS OF VPINN]
#
# Each task finds its own shard, and the last to end leaves study/sweep.csv whole. To finish a sweep
# that was cut short, submit it again, or only some of its tasks, as with sbatch --array=1,3.
# VPINN names the program if it is not on the PATH.
#SBATCH --job-name=vpinn-sweep
#SBATCH --array=0-3
#SBATCH --cpus-per-task=1
#SBATCH --time=00:10:00

exec "${VPINN:-vpinn}" sweep --problem fin.toml --vary k=50,100,200,400 --vary h=10:100:10 \
	--out study --threads "${SLURM_CPUS_PER_TASK:-1}" "$@"
