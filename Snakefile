# This workflow makes Zhuang et al.'s tables and figures, and tests their claims. config/README.md lists the targets.

from snakemake.utils import min_version

from ipdsr.replication.jobs.snakemake_host import conda_environment, plan_for
from ipdsr.replication.jobs.public_plan import PublicPlan

min_version("9.1.5")
plan = plan_for(workflow, config)
public_plan = PublicPlan(plan)
RUN, ENVIRONMENT = plan.folder, conda_environment(workflow)


report: "workflow/report/overview.rst"


include: "workflow/rules/common.smk"
include: "workflow/rules/solves.smk"
include: "workflow/rules/evaluation.smk"
include: "workflow/rules/outputs.smk"
include: "workflow/rules/valuation.smk"
include: "workflow/rules/study.smk"
include: "workflow/rules/regimes.smk"
include: "workflow/rules/public.smk"
include: "workflow/rules/provenance.smk"


PAPER = [rules.fig1, rules.fig2, rules.fig3, rules.fig4]
PAPER += [rules.example, rules.table1, rules.table2, rules.scorecard, rules.provenance]
TARGETS = {
    "paper": PAPER,
    "study": [rules.study_tables, rules.study_figures, rules.provenance],
    "regimes": [rules.regime_tables, rules.regime_figures, rules.provenance],
    "public": [rules.public_tables, rules.public_figures, rules.provenance],
}


rule all:
    default_target: True
    input:
        [step.output for step in TARGETS[plan.run.default_target]],


rule paper:
    input:
        [step.output for step in PAPER],


rule frontier:
    input:
        rules.solve_frontier.output,
        rules.provenance.output,


rule assess:
    input:
        rules.assess_decision.output,
        rules.provenance.output,


rule study:
    input:
        [step.output for step in TARGETS["study"]],


rule regimes:
    input:
        [step.output for step in TARGETS["regimes"]],


rule public:
    input:
        [step.output for step in TARGETS["public"]],
