# These rules draw the scenarios, and then run the benchmark and the reductions, which never see each other.
# Each job's `settings` hold all that its result depends on, with digests of the code and of users' files.

SAMPLE = f"{RUN}/work/{{dataset}}/seed{{seed}}/n{{n}}"
SAMPLE_LOG = f"{RUN}/logs/{{dataset}}/seed{{seed}}/n{{n}}"


wildcard_constraints:
    dataset="[a-z]+",
    seed=r"\d+",
    n=r"\d+|all",
    k=r"\d+",
    method="[a-z0-9_-]+",


rule compile_kernels:
    """Fill Numba's cache once, rather than in every job at the same time."""
    output:
        f"{RUN}/work/compiled.json",
    log:
        f"{RUN}/logs/compile_kernels.log",
    conda:
        ENVIRONMENT
    threads: 2
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        # Only what re-runs every solve anyway. An ancient() input would make Snakemake overlook their own changes.
        settings=lambda wildcards: plan.kernel_settings(),
    script:
        "../scripts/compile_kernels.py"


rule scenarios:
    output:
        f"{SAMPLE}/scenarios.npz",
    log:
        f"{SAMPLE_LOG}/scenarios.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=lambda wildcards: plan.memory(wildcards.n) + plan.reading_memory,
        runtime=10,
    params:
        settings=lambda wildcards: plan.scenario_settings(wildcards.seed),
    script:
        "../scripts/make_scenarios.py"


rule benchmark_solve:
    input:
        scenarios=rules.scenarios.output[0],
        compiled=rules.compile_kernels.output[0],
    output:
        f"{SAMPLE}/benchmark.json",
    log:
        f"{SAMPLE_LOG}/benchmark.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: plan.threads(wildcards.n)
    resources:
        mem_mb=lambda wildcards: plan.memory(wildcards.n),
        runtime=lambda wildcards: plan.minutes(wildcards.n),
    params:
        settings=lambda wildcards: plan.settings(wildcards.seed),
    script:
        "../scripts/solve_benchmark.py"


rule reduce:
    input:
        scenarios=rules.scenarios.output[0],
        compiled=rules.compile_kernels.output[0],
    output:
        f"{SAMPLE}/k{{k}}/{{method}}.json",
    log:
        f"{SAMPLE_LOG}/k{{k}}/{{method}}.log",
    conda:
        ENVIRONMENT
    threads: lambda wildcards: plan.threads(wildcards.n)
    resources:
        mem_mb=lambda wildcards: plan.memory(wildcards.n),
        runtime=lambda wildcards: plan.minutes(wildcards.n),
    params:
        settings=lambda wildcards: plan.settings(wildcards.seed, [wildcards.method]),
        must_fit=lambda wildcards: plan.must_fit(wildcards.n, wildcards.k),
    script:
        "../scripts/reduce_scenarios.py"


rule time_mip:
    input:
        plan.ipdsr_in_table_2(),
    output:
        f"{RUN}/work/mip.json",
    log:
        f"{RUN}/logs/time_mip.log",
    priority: 1  # it is the longest job, and should not be the last
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.settings(methods=["ipdsr"]),
    script:
        "../scripts/time_mip.py"
