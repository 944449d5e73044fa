"""Compare this run's tables with the reference."""

from pathlib import Path
from typing import Any

from ipdsr.errors import InputError
from ipdsr.pipeline.jobs import run_job
from ipdsr.reporting.verifying import differences


def main(job: Any) -> None:
    reference = Path(job.params.reference)
    found = [line for table in map(Path, job.input) for line in differences(table, reference / "tables" / table.name)]
    if found:
        raise InputError("\n  ".join([f"{len(found)} differences from {reference}:", *found]))
    print(f"All {len(job.input)} tables agree with {reference}.")


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
