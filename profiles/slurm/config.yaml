# snakemake --profile profiles/slurm        (or: photic run STUDY --profile slurm)
# Add your site's settings with --default-resources slurm_account=NAME slurm_partition=NAME.
executor: slurm
jobs: 100
cores: 4  # the most that one submission asks for
retries: 2  # each retry doubles the job's memory and time
latency-wait: 60
# A subject's preparation and measures go to the queue as one job.
groups:
  - prepare=subject
  - measure=subject
