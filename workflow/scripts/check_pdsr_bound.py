"""Test the appendix's bound on OG."""

from typing import Any

from ipdsr.files.writing import read_json
from ipdsr.replication.evaluation.resolving import check_pdsr_bound
from ipdsr.replication.jobs.records import problem_on
from ipdsr.replication.jobs.running import job_config, run_job
from ipdsr.replication.tables.table_files import write_rows
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    with problem_on(load_archive(job.input.scenarios), config, job.threads) as problem:
        row = check_pdsr_bound(problem, job.params.k, config, read_json(job.input.benchmark))
    write_rows([row], job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
