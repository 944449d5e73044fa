"""This script tests the appendix's bound on the optimality gap."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.evaluation.pdsr_bound import check_pdsr_bound
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.records import problem_on
from ipdsr.replication.tables.table_files import write_rows
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    settings = job_settings(job.params.settings)
    with problem_on(load_archive(job.input.scenarios), settings, job.threads) as problem:
        row = check_pdsr_bound(problem, job.params.k, settings.reduction, read_json(job.input.benchmark))
    write_rows([row], job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
