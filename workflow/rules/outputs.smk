# Tables and figures. They read stored results and never solve.


def table_files(name, category="Tables"):
    """CSV for programs, Markdown for readers, and HTML for the report."""
    page = report(f"{RUN}/tables/{name}.html", f"../report/{name}.rst", category=category, labels={"table": name})
    return [f"{RUN}/tables/{name}.csv", f"{RUN}/tables/{name}.md", page]


def figure_files(name, category="Figures"):
    picture = report(f"{RUN}/figures/{name}.png", f"../report/{name}.rst", category=category, labels={"figure": name})
    return [picture, f"{RUN}/figures/{name}.pdf"]


COMPARISON, SWEEP = (f"{RUN}/work/indices/{part}.csv" for part in ("comparison", "sweep"))


rule fig1:
    input:
        scenarios=plan.example.scenarios,
        benchmark=plan.example.benchmark,
        reductions=[cell.reduction for cell in plan.cells("example")],
    output:
        figure_files("fig1"),
    log:
        RUN + "/logs/fig1.log",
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
        reduction=plan.example.reduction,
    output:
        figure_files("fig2"),
    log:
        RUN + "/logs/fig2.log",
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
        reduction=plan.example.reduction,
    output:
        figure=figure_files("fig3"),
        table=table_files("iterations"),
    log:
        RUN + "/logs/fig3.log",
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
        RUN + "/logs/fig4.log",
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
        RUN + "/logs/table1.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_table1.py"


rule table2:
    input:
        COMPARISON,
    output:
        table_files("table2"),
    log:
        RUN + "/logs/table2.log",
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
        comparison=COMPARISON,
        sweep=SWEEP,
        bound=rules.pdsr_bound.output[0],
    output:
        scorecard=table_files("scorecard", "Scorecard"),
        bound=table_files("pdsr_bound", "Scorecard"),
    log:
        RUN + "/logs/scorecard.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.presentation_code,
    script:
        "../scripts/write_scorecard.py"
