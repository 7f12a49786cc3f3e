# Dependencies are declared in pyproject.toml and pinned in requirements.txt; conda supplies Python.
name: baselbook
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.txt
      - --editable .
