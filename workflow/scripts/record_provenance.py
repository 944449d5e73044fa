"""This script stores the run's full config, and the versions that it ran with."""

import json
from typing import Any

import pandas as pd
import yaml

from ipdsr.files.output import staged_file, write_json
from ipdsr.replication.jobs.job_context import run_job
from ipdsr.replication.tables.table_files import write_table


def main(job: Any) -> None:
    provenance = json.loads(job.params.settings)
    config = provenance.pop("config")
    with staged_file(job.output.config) as scratch:
        scratch.write_text(yaml.safe_dump(config, sort_keys=False, allow_unicode=True), encoding="utf-8")
    write_json(job.output.versions, provenance)
    rows = [
        *provenance["versions"].items(),
        *((f"digest of the {name}", value) for name, value in provenance["digests"].items() if value),
    ]
    rows += [(f"config: {key}", json.dumps(value, ensure_ascii=False)) for key, value in config.items()]
    write_table(pd.DataFrame(rows, columns=["item", "value"]), job.output.table)


if __name__ == "__main__":
    run_job(main, globals()["snakemake"])
