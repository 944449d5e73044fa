"""Solve the problem on all N scenarios."""

from typing import Any

from ipdsr.errors import note, printed_notes
from ipdsr.files.writing import write_json
from ipdsr.problems.vpp.table_notes import table_notes
from ipdsr.replication.jobs.records import benchmark_on
from ipdsr.replication.jobs.running import job_config, run_job
from ipdsr.replication.jobs.warming import warm_up
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    config = job_config(job.params.settings)
    warm_up(config, ["benchmark"])
    scenarios = load_archive(job.input.scenarios)
    with printed_notes():
        for text in table_notes(scenarios, config):
            note(text)
    write_json(job.output[0], benchmark_on(scenarios, config, job.threads))


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
