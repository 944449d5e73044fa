"""This script writes Table II: all methods, beside the paper's values."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import read_rows, write_table
from ipdsr.replication.tables.table_two import readers_columns, readers_notes, table_2


def main(job: Any) -> None:
    table = table_2(read_rows(job.input.indices), read_json(job.input.mip) if job.input.mip else {})
    write_table(table, job.output, readers_columns(table), readers_notes(table))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
