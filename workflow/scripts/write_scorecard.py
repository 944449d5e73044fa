"""This script writes the verdicts on the paper's claims, from all reductions of this run."""

from typing import Any

from ipdsr.replication.evaluation.claims import distinct_runs, scorecard
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import read_rows, write_table


def main(job: Any) -> None:
    example, comparison, sweep = (read_rows(job.input[part]) for part in ("example", "comparison", "sweep"))
    write_table(scorecard(distinct_runs([example, comparison, sweep]), comparison), job.output.scorecard)
    write_table(read_rows(job.input.bound), job.output.bound)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
