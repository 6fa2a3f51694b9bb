usage:
  mandatory-flags:
    desc: Install the scalpwaves package beside Snakemake first (pip install . in a clone). The rules run in that environment.
    flags: --force-use-threads --keep-going
  software-stack-deployment:
    conda: false
    apptainer: false
    apptainer+conda: false
  report: true
