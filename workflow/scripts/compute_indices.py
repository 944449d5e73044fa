"""This script computes OG, WD and ϱ of each reduction, and lists them with its times."""

from typing import Any

from ipdsr.files.output import read_json
from ipdsr.replication.evaluation.indices import benchmark_row, reduction_row
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import write_rows


def main(job: Any) -> None:
    benchmarks = {path: read_json(path) for path in dict.fromkeys(job.input.benchmarks)}
    rows = [benchmark_row(benchmark) for benchmark in benchmarks.values()]
    for reduction, benchmark in zip(job.input.reductions, job.input.benchmarks, strict=True):
        rows.append(reduction_row(read_json(reduction), benchmarks[benchmark]))
    write_rows(rows, job.output[0])


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
