# These functions name the files that the other rules make.


def table_files(name, category="Tables"):
    """Return a table's files: CSV for programs, Markdown for readers, and HTML for the report."""
    page = report(f"{RUN}/tables/{name}.html", f"../report/{name}.rst", category=category, labels={"table": name})
    return [f"{RUN}/tables/{name}.csv", f"{RUN}/tables/{name}.md", page]


def figure_files(name, category="Figures"):
    """Return a figure's files: PNG for the report, and PDF."""
    picture = report(f"{RUN}/figures/{name}.png", f"../report/{name}.rst", category=category, labels={"figure": name})
    return [picture, f"{RUN}/figures/{name}.pdf"]


def verified_tables(wildcards):
    """Return the CSV tables of the default target, which `verify` compares."""
    steps = [step for step in TARGETS[plan.run.default_target] if step.rule is not rules.provenance.rule]
    return [path for step in steps for path in step.output if path.endswith(".csv") and "/tables/" in path]
