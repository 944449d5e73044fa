# These rules run the study. One job runs a block of many reductions, since most take less time than a job's imports.

STUDY_TABLES = ["gaps", "risks", "out_of_sample", "scorecard", "budget"]
STUDY_FIGURES = ["by_k", "cases", "fresh", "time", "by_budget"]
if plan.study_seeds("selections"):
    STUDY_TABLES += ["selections"]
    STUDY_FIGURES += ["by_selection"]
if "real" in plan.blocks:
    STUDY_TABLES += ["real"]
if "across" in plan.blocks:
    STUDY_TABLES += ["across_variants", "across_measures"]
    STUDY_FIGURES += ["across"]
if "libraries" in plan.blocks:
    STUDY_TABLES += ["libraries", "libraries_scorecard"]


rule fresh_optimum:
    input:
        compiled=rules.compile_kernels.output[0],
    output:
        f"{RUN}/work/study/fresh.json",
    log:
        f"{RUN}/logs/study/fresh.log",
    conda:
        ENVIRONMENT
    threads: plan.threads(plan.run.study.fresh_scenarios)
    resources:
        mem_mb=plan.memory(plan.run.study.fresh_scenarios),
        runtime=30,
    params:
        settings=lambda wildcards: plan.settings(),
        scenario_count=plan.run.study.fresh_scenarios,
    script:
        "../scripts/solve_fresh_sample.py"


rule study_block:
    input:
        compiled=rules.compile_kernels.output[0],
        fresh=rules.fresh_optimum.output[0] if plan.dataset == "synthetic" else [],
    output:
        f"{RUN}/work/study/{{block,[a-z0-9]+}}/seed{{seed}}.csv",
    log:
        f"{RUN}/logs/study/{{block}}/seed{{seed}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=(4000 if plan.model else 2000) + plan.reading_memory,
        runtime=240 if plan.model else 60,
    params:
        settings=lambda wildcards: plan.study_settings(wildcards.block, wildcards.seed),
        code=plan.block_code,
    script:
        "../scripts/run_study_block.py"


rule study_tables:
    input:
        [expand(rules.study_block.output[0], block=block, seed=plan.study_seeds(block)) for block in plan.blocks],
    output:
        **{name: table_files(f"study_{name}", "Study") for name in STUDY_TABLES},
        runs=f"{RUN}/work/study/runs.csv",
    log:
        f"{RUN}/logs/study/tables.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        focus=plan.focus,
        code=plan.presentation_code,
    script:
        "../scripts/write_study_tables.py"


rule study_figures:
    input:
        rules.study_tables.output.runs,
    output:
        **{name: figure_files(f"study_{name}", "Study") for name in STUDY_FIGURES},
    log:
        f"{RUN}/logs/study/figures.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        focus=plan.focus,
        code=plan.presentation_code,
    script:
        "../scripts/plot_study.py"
