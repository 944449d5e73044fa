"""This script draws the N scenarios of one seed."""

from typing import Any

from ipdsr.errors import printed_notes
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.samples import make_sample
from ipdsr.scenarios.archive import save_archive


def main(job: Any) -> None:
    with printed_notes():
        save_archive(make_sample(job_settings(job.params.settings), job.wildcards.n), job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
