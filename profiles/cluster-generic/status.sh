#!/bin/sh
# Print `running`, `success` or `failed` for a SLURM job, as Snakemake asks. Usage: sh status.sh JOB
job=${1%%;*} # sbatch prints JOB;CLUSTER if it was given a cluster
cluster=
case $1 in *\;*) cluster=--clusters=${1#*;} ;; esac
if ! command -v squeue >/dev/null; then
    echo "photic: there is no squeue. For another queue, give --cluster-generic-status-cmd." >&2
    exit 1
fi
unset SQUEUE_ACCOUNT SQUEUE_NAMES SQUEUE_PARTITION SQUEUE_QOS SQUEUE_USERS # they would hide jobs

if answer=$(squeue $cluster --noheader --all --states=all --jobs="$job" --format=state=%T 2>&1); then
    case $answer in
    *state=COMPLETED*) echo success && exit ;;
    *state=BOOT_FAIL* | *state=CANCELLED* | *state=DEADLINE* | *state=FAILED* | *state=NODE_FAIL* | \
        *state=OUT_OF_MEMORY* | *state=PREEMPTED* | *state=TIMEOUT*) echo failed && exit ;;
    *state=*) echo running && exit ;;
    esac
else
    case $answer in
    *"Invalid job id"*) ;;
    *) echo running && exit ;; # the controller did not answer, and the job may well be alive
    esac
fi

# The queue forgets a job some minutes after its end. Only the accounting database, if there is
# one, then knows that it went well. In doubt the job is run again.
case $(sacct $cluster --noheader --allocations --parsable2 --jobs="$job" --format=State 2>/dev/null) in
COMPLETED) echo success ;;
*) echo failed ;;
esac
