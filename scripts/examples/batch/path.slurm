#!/bin/sh
# A path in eight shards, as a Slurm job array. NOT RUN HERE: the tests have no Slurm, and only run
# the commands below with its variables set by hand.
#
#     job=$(sbatch --parsable path.slurm train.svm --loss logistic)
#     sbatch --dependency="afterok:$job" --wrap 'proxfit merge -o path.mtx shard-*.mtx'
#
# At the time limit, Slurm's SIGTERM makes proxfit save its finished fits. Submit the job again, and
# it goes on from them.
#
#SBATCH --job-name=proxfit
#SBATCH --array=1-8
#SBATCH --cpus-per-task=4
#SBATCH --time=01:00:00
set -eu

shard=shard-$SLURM_ARRAY_TASK_ID.mtx
[ ! -e "$shard.partial" ] || set -- "$@" --resume "$shard.partial"
exec "${PROXFIT:-proxfit}" path "$@" --shard "$SLURM_ARRAY_TASK_ID/$SLURM_ARRAY_TASK_COUNT" \
    --threads "$SLURM_CPUS_PER_TASK" -o "$shard"
