# snakemake --profile profiles/cluster-generic
# For any queue with a submit command. This one is SLURM's: replace it, here or on the command
# line. For Grid Engine: qsub -V -cwd -terse -pe smp {threads} -l mem_free={resources.mem_mb}M
executor: cluster-generic
cluster-generic-submit-cmd: >-
  mkdir -p results/logs && sbatch --parsable --cpus-per-task={threads} --mem={resources.mem_mb}
  --time={resources.runtime} --output=results/logs/cluster-%j.out
# A job that the queue kills outright is noticed only through a --cluster-generic-status-cmd.
jobs: 100
cores: 4  # the most that one submission asks for
retries: 2  # each retry doubles the job's memory and time
latency-wait: 60
# A subject's preparation and measures go to the queue as one job.
groups:
  - prepare=subject
  - measure=subject
