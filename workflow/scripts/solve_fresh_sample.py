"""This script solves the large sample on which out-of-sample gaps are measured."""

from typing import Any

from ipdsr.files.output import write_json
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.records import benchmark_record, problem_on
from ipdsr.replication.jobs.samples import synthetic_sample


def main(job: Any) -> None:
    settings = job_settings(job.params.settings)
    scenarios = synthetic_sample(settings.scenarios, job.params.scenario_count, settings.seed, fresh=True)
    with problem_on(scenarios, settings, job.threads) as problem:
        write_json(job.output[0], benchmark_record(problem, settings.seed))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
