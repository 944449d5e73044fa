# snakemake --profile profiles/slurm, with the `slurm` extra installed. Rules state their own memory and run time.
# Name your account and partition with: --default-resources slurm_account=NAME slurm_partition=NAME
executor: slurm
jobs: 100
latency-wait: 60
