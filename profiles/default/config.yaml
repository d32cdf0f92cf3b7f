# Snakemake finds this profile by itself. It overrides a --profile, so it sets no resources.
rerun-incomplete: true  # resume after a kill
scheduler: greedy  # the solver would take longer than most jobs
