"""This script draws Fig. 3, OG by iteration, and writes its table."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.paper import plot_iterations
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.paper_tables import iterations_table
from ipdsr.replication.tables.table_files import write_table


def main(job: Any) -> None:
    table = iterations_table(read_json(job.input.reduction), read_json(job.input.benchmark))
    write_table(table, job.output.table)
    save_figure(plot_iterations(table), job.output.figure)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
