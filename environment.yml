name: ssl-lib
channels:
  - conda-forge
dependencies:
  - python>=3.11
  - pip
  - pip:
      - --requirement requirements.lock
      - --editable .
