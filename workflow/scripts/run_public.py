"""This script solves one sample of a public instance, or reduces it by one method."""

import json
from typing import Any

from ipdsr.files.output import write_json
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.public_runs import reduction_records, solve_record


def main(job: Any) -> None:
    instance, settings = json.loads(job.params.settings)["instance"], job_settings(job.params.settings)
    if method := job.wildcards.get("method"):
        write_json(job.output[0], {"runs": reduction_records(instance, method, settings)})
    else:
        write_json(job.output[0], solve_record(instance, settings))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
