# These rules run the public benchmark. Its solves and the reductions never see each other.

PUBLIC_TABLES = ["instances", "gaps", "summary", "standing", "budget", "budget_summary"]
PUBLIC_FIGURES = ["profile", "by_instance", "time", "by_budget"]


wildcard_constraints:
    instance="[^/]+",


rule public_solve:
    output:
        f"{RUN}/work/public/{{instance}}/seed{{seed}}.json",
    log:
        f"{RUN}/logs/public/{{instance}}/seed{{seed}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        settings=lambda wildcards: public_plan.settings(wildcards.instance, wildcards.seed),
    script:
        "../scripts/run_public.py"


rule public_reduce:
    input:
        compiled=rules.compile_kernels.output[0],
    output:
        f"{RUN}/work/public/{{instance}}/seed{{seed}}/{{method}}.json",
    log:
        f"{RUN}/logs/public/{{instance}}/seed{{seed}}/{{method}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=4000,
        runtime=240,
    params:
        settings=lambda wildcards: public_plan.settings(wildcards.instance, wildcards.seed, wildcards.method),
    script:
        "../scripts/run_public.py"


rule public_tables:
    input:
        solves=lambda wildcards: public_plan.solves(),
        reductions=lambda wildcards: public_plan.reductions(),
    output:
        **{name: table_files(f"public_{name}", "Public benchmark") for name in PUBLIC_TABLES},
        runs=f"{RUN}/work/public_runs.csv",
    log:
        f"{RUN}/logs/public_tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_public_tables.py"


rule public_figures:
    input:
        rules.public_tables.output.runs,
    output:
        **{name: figure_files(f"public_{name}", "Public benchmark") for name in PUBLIC_FIGURES},
    log:
        f"{RUN}/logs/public_figures.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/plot_public.py"
