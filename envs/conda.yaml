# Python from conda, then the locked packages and this clone. conda runs pip in this folder.
#   conda env create -f envs/conda.yaml && conda activate photic && snakemake --cores 8
name: photic
channels:
  - conda-forge
dependencies:
  - python =3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable ..
