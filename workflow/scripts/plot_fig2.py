"""Fig. 2: one iteration."""

from typing import Any

from ipdsr.files import read_json
from ipdsr.pipeline.jobs import run_job
from ipdsr.plots.paper import plot_first_iteration
from ipdsr.plots.style import save_figure


def main(job: Any) -> None:
    save_figure(plot_first_iteration(read_json(job.input.reduction)), job.output)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
