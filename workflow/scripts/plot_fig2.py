"""This script draws Fig. 2, IPDSR's first iteration."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.paper import plot_first_iteration
from ipdsr.replication.jobs.job_context import run_job


def main(job: Any) -> None:
    save_figure(plot_first_iteration(read_json(job.input.reduction)), job.output)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
