"""Run one method for one K."""

from typing import Any

from ipdsr.files.writing import write_json
from ipdsr.replication.jobs.records import first_step_record, problem_on, reduction_record
from ipdsr.replication.jobs.running import job_config, run_job
from ipdsr.replication.jobs.warming import warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    config, method = job_config(job.params.settings), job.wildcards.method
    warm_up(config, [method])
    with problem_on(load_archive(job.input.scenarios), config, job.threads) as problem:
        record = reduction_record(problem, method, int(job.wildcards.k), config)
        if method == "ipdsr":
            record["first_step"] = first_step_record(problem, record, config)
    write_json(job.output[0], record)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
