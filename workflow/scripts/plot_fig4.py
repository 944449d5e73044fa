"""This script draws Fig. 4, OG over K, and writes its table."""

from typing import Any

from ipdsr.plots.style import save_figure
from ipdsr.replication.figures.paper import plot_sweep
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.paper_tables import sweep_table
from ipdsr.replication.tables.table_files import read_rows, write_table


def main(job: Any) -> None:
    indices = read_rows(job.input[0])
    write_table(sweep_table(indices), job.output.table)
    save_figure(plot_sweep(indices), job.output.figure)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
