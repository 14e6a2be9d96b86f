#!/bin/sh
#SBATCH --job-name=rarely
#SBATCH --output=rarely-%A_%a.log
#SBATCH --signal=B:INT@60
#
# Runs one part of an estimate in each task of a Slurm job array, and saves it as FOLDER/part-I.json:
#
#   sbatch --array=0-15 slurm-array.sh 16 FOLDER MODEL --inputs FILE --threshold V --rse 0.001
#   rarely merge FOLDER/part-*.json
#
# To run a lost task again, give the same command with that task alone, such as --array=7. A minute before the job's
# time limit, a task stops and saves its estimate so far. RARELY names the command if it is not on the PATH.
set -eu

if [ $# -lt 3 ] || [ -z "${SLURM_ARRAY_TASK_ID:-}" ]; then
	echo "usage: sbatch --array=0-LAST slurm-array.sh PARTS FOLDER MODEL [flags of rarely estimate]" >&2
	exit 2
fi
# The number of parts is an argument because Slurm's own count is 1 when a single task runs again.
parts=$1
folder=$2
shift 2

mkdir -p -- "$folder"
echo "part $SLURM_ARRAY_TASK_ID of $parts"
exec "${RARELY:-rarely}" estimate "$@" --shard "$SLURM_ARRAY_TASK_ID/$parts" --workers "${SLURM_CPUS_PER_TASK:-1}" \
	--output "$folder/part-$SLURM_ARRAY_TASK_ID.json"
