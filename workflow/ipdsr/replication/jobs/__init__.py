"""This package plans the workflow's jobs, and does their work. Nothing here imports Snakemake.

Before any job runs, `snakemake_host` makes a `plan` from the config, which `config_overrides` has typed.
`run_settings`, `study_plan` and `public_plan` are parts of it, `fingerprints` lets it notice changed code and data, and
`folder_lock` keeps a second run out.

A job runs within `job_context`. It draws its scenarios from `samples`, loads its code in `warm_up`, and stores
`records`. `mip_timing` serves Table II. The public benchmark's jobs are in `public_runs`. The study's are in
`study_runs`, which adds `fresh_gaps`, and judges sets on the `study_variants` in `across_runs`. Both compare the
methods at equal passes through `budget_runs`.
"""
