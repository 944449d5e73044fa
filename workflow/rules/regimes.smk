# These rules make the map of regimes. One job runs all load scales and methods for one correlation and seed.

REGIME_TABLES = ["gaps", "summary", "verdicts", "scorecard", "budget"]
REGIME_FIGURES = ["map", "lead", "claims", "by_budget"]


rule regime_block:
    input:
        compiled=rules.compile_kernels.output[0],
    output:
        f"{RUN}/work/regimes/correlation{{correlation,[-+.e0-9]+}}/seed{{seed}}.csv",
    log:
        f"{RUN}/logs/regimes/correlation{{correlation}}/seed{{seed}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=2000,
        runtime=60,
    params:
        settings=lambda wildcards: plan.regime_settings(wildcards.correlation, wildcards.seed),
        code=plan.block_code,
    script:
        "../scripts/run_study_block.py"


rule regime_tables:
    input:
        expand(rules.regime_block.output[0], correlation=plan.run.regimes.correlations, seed=plan.run.regimes.seeds),
    output:
        **{name: table_files(f"regime_{name}", "Regimes") for name in REGIME_TABLES},
        runs=f"{RUN}/work/regimes/runs.csv",
    log:
        f"{RUN}/logs/regimes/tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_regime_tables.py"


rule regime_figures:
    input:
        rules.regime_tables.output.runs,
    output:
        **{name: figure_files(f"regime_{name}", "Regimes") for name in REGIME_FIGURES},
    log:
        f"{RUN}/logs/regimes/figures.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/plot_regimes.py"
