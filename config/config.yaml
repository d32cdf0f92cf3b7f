# What `snakemake` runs. Override with `--config study=PATH_OR_NAME`; see README.md.
study:
  - chromatic
  - restless
  - suppression
  - clinical
