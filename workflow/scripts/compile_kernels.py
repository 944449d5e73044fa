"""Fill Numba's cache."""

from typing import Any

from ipdsr.files import write_json
from ipdsr.pipeline.jobs import run_job
from ipdsr.pipeline.plan import job_config
from ipdsr.pipeline.records import warm_up


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    warm_up(config, ["ipdsr"], bool(config["scenarios"]["file"]) or config["scenarios"]["negative_prices"])
    write_json(job.output[0], {})


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
