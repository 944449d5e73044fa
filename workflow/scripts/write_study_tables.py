"""This script writes the study's tables and its scorecard."""

from typing import Any

import pandas as pd

from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.study_tables import study_notes, study_tables
from ipdsr.replication.tables.table_files import read_rows, write_rows, write_table


def main(job: Any) -> None:
    runs = pd.concat(map(read_rows, job.input), ignore_index=True)
    write_rows(runs, job.output.runs)
    notes = study_notes(runs)
    for name, table in study_tables(runs, *job.params.focus).items():
        if hasattr(job.output, name):
            write_table(table, job.output[name], notes=notes)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
