# Snakemake reads this by itself. After a kill, the same command resumes.
cores: all
scheduler: greedy  # the default solves a MIP whenever a job ends, while a core waits
rerun-incomplete: true
nolock: true  # the Snakefile takes a lock that ends with the process, so there is never one to clear
