# What a run was made with, and whether it agrees with the stored one.


localrules:
    provenance,
    verify,


rule provenance:
    output:
        config=RUN + "/config.yaml",
        versions=RUN + "/versions.json",
        table=table_files("provenance", "Provenance"),
    log:
        RUN + "/logs/provenance.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.provenance(),
    script:
        "../scripts/record_provenance.py"


def verified_tables(wildcards):
    steps = [rules.fig3, rules.fig4, rules.table1, rules.table2, rules.scorecard]
    steps = [rules.study_tables] if plan.config["default_target"] == "study" else steps
    return [path for step in steps for path in step.output if path.endswith(".csv") and "/tables/" in path]


rule verify:
    """It has no output, so it compares every time."""
    input:
        verified_tables,
    log:
        RUN + "/logs/verify.log",
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        reference=lambda wildcards: plan.reference,
    script:
        "../scripts/verify_results.py"
