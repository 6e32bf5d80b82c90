#!/bin/bash
# A study as a Slurm job array that survives time limits and preemption. With inspectopt on the PATH:
#
#   job=$(sbatch --parsable scripts/slurm-array.sbatch study.yaml results/study)
#   sbatch --dependency=afterany:$job --wrap 'inspectopt collect results/study; inspectopt report results/study'
#
#SBATCH --array=0-15
#SBATCH --cpus-per-task=4
#SBATCH --mem-per-cpu=400M
#SBATCH --time=01:00:00
#SBATCH --requeue
#SBATCH --signal=B:USR1@60
#SBATCH --open-mode=append
set -u

# To rerun a few shards with --array=3,7, set SHARDS to the original count.
inspectopt optimize "$1" --out "$2" --shard "$SLURM_ARRAY_TASK_ID/${SHARDS:-$SLURM_ARRAY_TASK_COUNT}" &
job=$!

# Slurm signals this shell, which must outlive the job to requeue it: so pass each signal on.
signals=
trap 'signals+=USR1; kill -USR1 $job' USR1
trap 'signals+=TERM; kill -TERM $job' TERM
# A signal cuts a wait short, so wait again after each.
while :; do
  before=$signals
  wait $job
  status=$?
  [ "$signals" = "$before" ] && break
done

# USR1 warns of the time limit. TERM is scancel, which must hold, or preemption, which Slurm itself requeues.
if [[ $status -eq 75 && $signals == *USR1* && $signals != *TERM* ]]; then
  scontrol requeue "${SLURM_ARRAY_JOB_ID}_$SLURM_ARRAY_TASK_ID"
fi
exit $status
