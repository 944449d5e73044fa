"""Plot the paper's Fig. 1, which shows the problem space and the distribution space."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.plots.style import save_figure
from ipdsr.problems.vpp.plant import plant_features
from ipdsr.replication.figures.paper import plot_mapping
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.scenarios.archive import load_archive


def main(job: Any) -> None:
    scenarios = load_archive(job.input.scenarios)
    step_hours = job.params.step_hours
    series = plant_features(scenarios.series) if step_hours else scenarios.series
    step_hours = scenarios.step_length() if step_hours == "table" else step_hours
    reductions = [read_json(path) for path in job.input.reductions]
    save_figure(plot_mapping(series, read_json(job.input.benchmark), reductions, step_hours), job.output)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
