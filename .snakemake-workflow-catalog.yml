# What the Snakemake workflow catalogue shows under "Usage". Its keys are the catalogue's.
usage:
  mandatory-flags:
    desc: >-
      carp must be installed beside Snakemake, unless the workflow is run or imported from a checkout.
      With no config the run is the paper's full study.
    flags:
  software-stack-deployment:
    conda: true
    singularity: false
    singularity+conda: false
  report: true
