# From the checkout: conda env create --file envs/environment.yaml
name: ipdsr
channels: [conda-forge]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --constraint requirements.txt
      - --editable ..[dev]
