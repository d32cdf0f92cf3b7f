usage:
  mandatory-flags:
    desc: >-
      The Snakefile imports the photic package, with `--sdm conda` too. First install the same
      release of it beside Snakemake, with `pip install .` in a clone.
    flags: ""
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
