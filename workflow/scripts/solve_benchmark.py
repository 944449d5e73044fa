"""Solve the problem on all N scenarios."""

from typing import Any

from ipdsr.files import write_json
from ipdsr.pipeline.jobs import run_job
from ipdsr.pipeline.plan import job_config
from ipdsr.pipeline.records import benchmark_record, problem_on, warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    warm_up(config, [])
    with problem_on(load_archive(job.input.scenarios), config, job.threads) as problem:
        write_json(job.output[0], benchmark_record(problem, config["seed"]))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
