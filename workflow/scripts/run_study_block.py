"""This script runs one block of the study, or of the map of regimes, for one seed."""

import json
from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.study_runs import study_rows
from ipdsr.replication.tables.table_files import write_rows


def main(job: Any) -> None:
    block, settings = json.loads(job.params.settings), job_settings(job.params.settings)
    fresh = read_json(job.input.fresh) if job.input.get("fresh") else None
    rows = study_rows(block["entries"], settings, fresh, block.get("real_file"))
    write_rows(list(rows), job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
