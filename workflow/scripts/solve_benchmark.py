"""Solve the problem on all N scenarios."""

from typing import Any

from ipdsr.errors import note, printed_notes
from ipdsr.files.output import write_json
from ipdsr.models.registry import format_of
from ipdsr.replication.jobs.job_context import job_settings, run_job
from ipdsr.replication.jobs.records import benchmark_on
from ipdsr.replication.jobs.warm_up import warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    settings = job_settings(job.params.settings)
    warm_up(settings, ["benchmark"])
    scenarios = load_archive(job.input.scenarios)
    with printed_notes():
        for text in format_of(settings.model).table_notes(scenarios, settings):
            note(text)
    write_json(job.output[0], benchmark_on(scenarios, settings, job.threads))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
