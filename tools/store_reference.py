"""Copy the tables and figures of results/paper and results/study, where they exist, into results/reference."""

import shutil
from pathlib import Path

RESULTS = Path(__file__).parents[1] / "results"


def main() -> None:
    for run, reference in (
        (RESULTS / "paper", RESULTS / "reference"),
        (RESULTS / "study", RESULTS / "reference/study"),
    ):
        if run.is_dir():
            for part in ("tables", "figures"):
                shutil.rmtree(reference / part, ignore_errors=True)
                shutil.copytree(
                    run / part, reference / part, ignore=shutil.ignore_patterns("*.html", "provenance.*", ".*")
                )
            shutil.copy(run / "versions.json", reference)
            print(f"stored {run.name}")


if __name__ == "__main__":
    main()
