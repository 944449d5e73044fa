"""This script writes the verdicts on the paper's claims, from this run's one sample."""

from typing import Any

from ipdsr.replication.evaluation.claims import scorecard
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import read_rows, write_table


def main(job: Any) -> None:
    write_table(scorecard(read_rows(job.input.sweep), read_rows(job.input.comparison)), job.output.scorecard)
    write_table(read_rows(job.input.bound), job.output.bound)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
