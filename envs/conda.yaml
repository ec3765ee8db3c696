# For `snakemake --software-deployment-method conda`. The lock file fixes every version.
channels: [conda-forge, nodefaults]
dependencies:
  - python=3.11
  - pip
  - pip:
      - --requirement requirements.txt
