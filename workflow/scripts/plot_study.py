"""This script draws the study's figures."""

from typing import Any

from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.study import study_figures
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import read_rows


def main(job: Any) -> None:
    for name, figure in study_figures(read_rows(job.input[0]), *job.params.focus).items():
        save_figure(figure, job.output[name])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
