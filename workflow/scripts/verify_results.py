"""This script compares the run's tables with the reference."""

from pathlib import Path
from typing import Any

from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.verification import verify


def main(job: Any) -> None:
    print(verify([Path(table) for table in job.input], Path(job.params.reference)))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
