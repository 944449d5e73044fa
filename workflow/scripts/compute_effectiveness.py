"""This script computes the scenario effectiveness of each of IPDSR's representatives."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.evaluation.effectiveness import effectiveness
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.records import problem_on
from ipdsr.replication.tables.table_files import write_rows
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    with problem_on(load_archive(job.input.scenarios), job_settings(job.params.settings), job.threads) as problem:
        rows = effectiveness(problem, read_json(job.input.reduction), read_json(job.input.benchmark))
    write_rows(rows, job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
