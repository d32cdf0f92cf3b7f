# Snakemake finds this profile by itself. It overrides a --profile, so it sets no resources.
rerun-incomplete: true  # resume after a kill
scheduler: greedy  # the solver would take longer than most jobs
scheduler-subsample: 32  # or it would weigh every waiting job, each time that one ends
