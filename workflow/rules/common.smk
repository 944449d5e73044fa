# What the other files share.


def table_files(name, category="Tables"):
    """CSV for programs, Markdown for readers, and HTML for the report."""
    page = report(f"{RUN}/tables/{name}.html", f"../report/{name}.rst", category=category, labels={"table": name})
    return [f"{RUN}/tables/{name}.csv", f"{RUN}/tables/{name}.md", page]


def figure_files(name, category="Figures"):
    picture = report(f"{RUN}/figures/{name}.png", f"../report/{name}.rst", category=category, labels={"figure": name})
    return [picture, f"{RUN}/figures/{name}.pdf"]


def verified_tables(wildcards):
    steps = [rules.fig3, rules.fig4, rules.table1, rules.table2, rules.scorecard]
    steps = [rules.study_tables] if plan.run.default_target == "study" else steps
    return [path for step in steps for path in step.output if path.endswith(".csv") and "/tables/" in path]
