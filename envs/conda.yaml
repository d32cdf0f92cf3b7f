# The locked packages, for conda. Install photic into it with `pip install --no-deps .`
name: photic
channels:
  - conda-forge
  - nodefaults
dependencies:
  - python =3.11
  - pip
  - pip:
      - -r requirements.txt
