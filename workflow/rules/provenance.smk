# These rules record what a run was made with, and check that it agrees with the stored one.


localrules:
    provenance,
    verify,


rule provenance:
    output:
        config=f"{RUN}/config.yaml",
        versions=f"{RUN}/versions.json",
        table=table_files("provenance", "Provenance"),
    log:
        f"{RUN}/logs/provenance.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        settings=lambda wildcards: plan.provenance(),
    script:
        "../scripts/record_provenance.py"


rule verify:
    """Compare the tables with the reference. The rule has no output, so it runs every time."""
    input:
        verified_tables,
    log:
        f"{RUN}/logs/verify.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        reference=lambda wildcards: plan.reference,
    script:
        "../scripts/verify_results.py"
