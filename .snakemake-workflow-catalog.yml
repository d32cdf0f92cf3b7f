usage:
  mandatory-flags:
    desc: >-
      The rules import the photic package. Install it beside Snakemake first, with
      `pip install .` in a clone, or let `./run` do so.
    flags: ""
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
