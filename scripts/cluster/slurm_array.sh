#!/usr/bin/env bash
# A scan as a SLURM array: each task runs one shard. Submit it again to resume what was cut short.
#
#   sbatch slurm_array.sh GRAPH OUT --lambda 0.02:0.045:26 --replicas 16384 --seed 1
#   sis-gpu merge OUT/shard-* --out OUT/merged
#
#SBATCH --job-name=sis-gpu
#SBATCH --array=0-7
#SBATCH --cpus-per-task=8
#SBATCH --time=04:00:00
#SBATCH --requeue
# SIGTERM a minute before the time limit lets the shard save.
#SBATCH --signal=B:TERM@60
# On a GPU partition, remove one # from the next line.
##SBATCH --gpus=1
set -euo pipefail

graph=$1 out=$2
shift 2
# Set SHARDS when only some tasks of the array are submitted again.
shards=${SHARDS:-$SLURM_ARRAY_TASK_COUNT}
exec sis-gpu scan "$graph" "$@" \
  --shard "$SLURM_ARRAY_TASK_ID/$shards" --out "$out/shard-$SLURM_ARRAY_TASK_ID"
