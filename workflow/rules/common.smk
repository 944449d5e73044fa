# What the other files share.


def table_files(name, category="Tables"):
    """CSV for programs, Markdown for readers, and HTML for the report."""
    page = report(f"{RUN}/tables/{name}.html", f"../report/{name}.rst", category=category, labels={"table": name})
    return [f"{RUN}/tables/{name}.csv", f"{RUN}/tables/{name}.md", page]


def figure_files(name, category="Figures"):
    picture = report(f"{RUN}/figures/{name}.png", f"../report/{name}.rst", category=category, labels={"figure": name})
    return [picture, f"{RUN}/figures/{name}.pdf"]


def verified_tables(wildcards):
    steps = [step for step in TARGETS[plan.run.default_target] if step.rule is not rules.provenance.rule]
    return [path for step in steps for path in step.output if path.endswith(".csv") and "/tables/" in path]
