"""Copy the tables and figures of the four shipped runs, where they exist, into results/reference."""

import shutil
from pathlib import Path

RESULTS = Path(__file__).parents[1] / "results"
PLACES = {"paper": "", "study": "study", "regimes": "regimes", "public": "public"}


def main() -> None:
    for name, place in PLACES.items():
        run, reference = RESULTS / name, RESULTS / "reference" / place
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
