"""The optimum of the large sample that out-of-sample gaps are measured on."""

from typing import Any

from ipdsr.files.writing import write_json
from ipdsr.replication.jobs.records import benchmark_record, problem_on
from ipdsr.replication.jobs.running import job_config, run_job
from ipdsr.replication.jobs.study_runs import fresh_sample


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    with problem_on(fresh_sample(config, job.params.scenario_count), config, job.threads) as problem:
        write_json(job.output[0], benchmark_record(problem, config["seed"]))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
