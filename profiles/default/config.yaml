# Snakemake reads this by itself. After a kill, the same command resumes.
cores: all
rerun-incomplete: true
nolock: true  # the Snakefile takes a lock that ends with the process, so there is never one to clear
