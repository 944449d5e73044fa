"""This script fills Numba's cache."""

from typing import Any

from ipdsr.files.output import write_json
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.warm_up import compile_kernels


def main(job: Any) -> None:
    compile_kernels(job_settings(job.params.settings), job.threads)
    write_json(job.output[0], {})


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
