"""This script writes the public benchmark's tables. It is the one stage that sees both solves and reductions."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.evaluation.public import public_runs
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.public_tables import public_tables
from ipdsr.replication.tables.table_files import write_rows, write_table


def main(job: Any) -> None:
    reductions = [run for path in job.input.reductions for run in read_json(path)["runs"]]
    runs = public_runs([read_json(path) for path in job.input.solves], reductions)
    write_rows(runs, job.output.runs)
    for name, table in public_tables(runs).items():
        write_table(table, job.output[name])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
