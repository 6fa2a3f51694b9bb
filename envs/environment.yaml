# Untested. From the top of the checkout: conda env create --file envs/environment.yaml
name: scalpwaves
channels:
  - conda-forge
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint constraints.txt
      - --editable ..
