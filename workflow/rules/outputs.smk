# These rules make the paper's tables and figures. They read stored results and never solve.

EXAMPLE, COMPARISON, SWEEP = (f"{RUN}/work/indices/{part}.csv" for part in ("example", "comparison", "sweep"))


rule fig1:
    input:
        scenarios=plan.example.scenarios,
        benchmark=plan.example.benchmark,
        reductions=plan.needing_cvar([cell.reduction for cell in plan.cells("example")]),
    output:
        figure_files("fig1"),
    log:
        f"{RUN}/logs/fig1.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=plan.memory(plan.example.n),
        runtime=10,
    params:
        step_hours=plan.step_hours,
        code=plan.presentation_code,
    script:
        "../scripts/plot_fig1.py"


rule fig2:
    input:
        reduction=plan.needing_cvar(plan.example.reduction),
    output:
        figure_files("fig2"),
    log:
        f"{RUN}/logs/fig2.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/plot_fig2.py"


rule fig3:
    input:
        benchmark=plan.example.benchmark,
        reduction=plan.needing_cvar(plan.example.reduction),
    output:
        figure=figure_files("fig3"),
        table=table_files("iterations"),
    log:
        f"{RUN}/logs/fig3.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/plot_fig3.py"


rule fig4:
    input:
        SWEEP,
    output:
        figure=figure_files("fig4"),
        table=table_files("sweep"),
    log:
        f"{RUN}/logs/fig4.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/plot_fig4.py"


rule table1:
    input:
        rules.effectiveness.output,
    output:
        table_files("table1"),
    log:
        f"{RUN}/logs/table1.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_table1.py"


rule example:
    input:
        EXAMPLE,
    output:
        table_files("example"),
    log:
        f"{RUN}/logs/example.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_example.py"


rule table2:
    input:
        indices=COMPARISON,
        mip=rules.time_mip.output[0] if plan.ipdsr_in_table_2() else [],
    output:
        table_files("table2"),
    log:
        f"{RUN}/logs/table2.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_table2.py"


rule scorecard:
    input:
        example=EXAMPLE,
        comparison=COMPARISON,
        sweep=SWEEP,
        bound=rules.pdsr_bound.output[0],
    output:
        scorecard=table_files("scorecard", "Scorecard"),
        bound=table_files("pdsr_bound", "Scorecard"),
    log:
        f"{RUN}/logs/scorecard.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_scorecard.py"
