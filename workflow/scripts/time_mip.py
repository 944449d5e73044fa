"""This script times one solve of the paper's MIP (5), for Table II."""

from typing import Any

from ipdsr.files.output import read_json, write_json
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.mip_timing import mip_record


def main(job: Any) -> None:
    write_json(job.output[0], mip_record(read_json(job.input[0]), job_settings(job.params.settings)))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
