"""Solve the problem on all N scenarios."""

from typing import Any

from ipdsr.files import write_json
from ipdsr.pipeline.jobs import job_config, run_job
from ipdsr.pipeline.records import benchmark_on
from ipdsr.pipeline.warming import warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    warm_up(config, ["benchmark"])
    write_json(job.output[0], benchmark_on(load_archive(job.input.scenarios), config, job.threads))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
