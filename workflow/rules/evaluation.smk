# These rules compute the paper's indices. They are the one stage that sees both the benchmark and the reductions.


rule indices:
    input:
        benchmarks=lambda wildcards: [cell.benchmark for cell in plan.cells(wildcards.part)],
        reductions=lambda wildcards: [cell.reduction for cell in plan.cells(wildcards.part)],
    output:
        f"{RUN}/work/indices/{{part,example|comparison|sweep}}.csv",
    log:
        f"{RUN}/logs/indices/{{part}}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        code=plan.evaluation_code,
    script:
        "../scripts/compute_indices.py"


rule effectiveness:
    input:
        scenarios=plan.example.scenarios,
        benchmark=plan.example.benchmark,
        reduction=plan.needing_cvar(plan.example.reduction),
    output:
        f"{RUN}/work/indices/effectiveness.csv",
    log:
        f"{RUN}/logs/effectiveness.log",
    conda:
        ENVIRONMENT
    threads: plan.threads(plan.example.n)
    resources:
        mem_mb=plan.memory(plan.example.n),
        runtime=plan.minutes(plan.example.n),
    params:
        settings=lambda wildcards: plan.settings(),
        code=plan.evaluation_code,
    script:
        "../scripts/compute_effectiveness.py"


rule pdsr_bound:
    input:
        scenarios=plan.example.scenarios,
        benchmark=plan.needing_cvar(plan.example.benchmark),
    output:
        f"{RUN}/work/indices/pdsr_bound.csv",
    log:
        f"{RUN}/logs/pdsr_bound.log",
    conda:
        ENVIRONMENT
    threads: plan.threads(plan.example.n)
    resources:
        mem_mb=plan.memory(plan.example.n),
        runtime=plan.minutes(plan.example.n),
    params:
        settings=lambda wildcards: plan.settings(methods=["pdsr"]),
        k=plan.example.k,
        code=plan.evaluation_code,
    script:
        "../scripts/check_pdsr_bound.py"
