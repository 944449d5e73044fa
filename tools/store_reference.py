"""This script copies the tables and figures of the four shipped runs, where they exist, into results/reference."""

import shutil
from pathlib import Path

RESULTS = Path(__file__).parents[1] / "results"
SUBFOLDERS = {"paper": "", "study": "study", "regimes": "regimes", "public": "public"}  # of results/reference


def main() -> None:
    for name, subfolder in SUBFOLDERS.items():
        run, reference = RESULTS / name, RESULTS / "reference" / subfolder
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
