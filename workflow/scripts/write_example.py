"""This script writes the example's comparison of IPDSR with HC, beside the paper's values."""

from typing import Any

from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.paper_tables import example_table
from ipdsr.replication.tables.table_files import read_rows, write_table


def main(job: Any) -> None:
    write_table(example_table(read_rows(job.input[0])), job.output)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
