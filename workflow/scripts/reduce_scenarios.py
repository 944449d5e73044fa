"""This script runs one method for one K."""

# ruff: noqa: E402
import gc

gc.set_threshold(200_000)  # most of these jobs are short, and would spend a tenth of their start on collecting garbage

from typing import Any

from ipdsr.files.output import write_json
from ipdsr.reduction.method_run import check_k
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.records import first_step_record, problem_on, reduction_record
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    settings, method, k = job_settings(job.params.settings), job.wildcards.method, int(job.wildcards.k)
    warm_up(settings, [method])
    with problem_on(load_archive(job.input.scenarios), settings, job.threads) as problem:
        if job.params.must_fit:
            check_k(problem.scenarios, k, keep=())
        record = reduction_record(problem, method, k, settings)
        if method == "ipdsr" and record["status"] != "skipped":
            record["first_step"] = first_step_record(problem, record, settings.reduction.ipdsr.aggregation)
    write_json(job.output[0], record)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
