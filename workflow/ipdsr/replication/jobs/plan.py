"""From a config to the workflow's files, and to what each job may depend on."""

import json
import platform
import sys
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from ipdsr.errors import InputError, suggest
from ipdsr.reduction.methods.registry import METHODS, method_file
from ipdsr.replication.jobs import fingerprints
from ipdsr.replication.jobs.locking import lock_folder
from ipdsr.replication.jobs.study_plan import study_blocks
from ipdsr.resources import workflow_root
from ipdsr.settings.loading import load_config

LARGE = 10_000  # scenarios, from which more than one core pays
ASSUMED_ALL = 5000  # for the resources of N = all


class Cell(NamedTuple):
    """One reduction and its files."""

    n: int | str
    k: int
    scenarios: str
    benchmark: str
    reduction: str


class Plan:
    def __init__(self, given: Mapping[str, Any]) -> None:
        self.config = config = load_config(given)
        # Snakemake has no way to escape a brace in a path.
        self.folder = "results/" + config["name"].replace("{", "%7B").replace("}", "%7D")
        self.file = config["scenarios"]["file"]
        self.dataset = "file" if self.file else "model" if config["model"] else "synthetic"
        self._check()
        self.example, self.blocks = self.cells("example")[0], study_blocks(config)
        self.has_real_days, self.focus = "real" in self.blocks, [config["comparison"][key] for key in "nk"]
        self.step_hours = None if config["model"] else config["scenarios"]["step_hours"] or "table"
        shipped = workflow_root() / "results/reference" / ("study" if config["default_target"] == "study" else "")
        self.reference = str(config["reference"] or shipped)
        self.evaluation_code = fingerprints.code_digest(fingerprints.EVALUATION)
        self.presentation_code = fingerprints.code_digest(fingerprints.EVALUATION, *fingerprints.PRESENTATION)
        self._digests = {"code": fingerprints.code_digest(), "model": fingerprints.user_code_digest(config["model"])}
        self._file_digest, self._real_digest = (
            file and fingerprints.digest([Path(file)]) for file in (self.file, config["study"]["real_file"])
        )
        self._method_digests = {
            name: fingerprints.user_code_digest(method_file(own)) for name, own in config["own_methods"].items()
        }
        self.reading_memory = 8 * Path(self.file).stat().st_size // 2**20 if self.file else 0

    def cells(self, part: str) -> list[Cell]:
        """The reductions of "example", "comparison" or "sweep"."""
        section, seed = self.config[part], self.config["seed"]
        sizes, kept = (section[key] if part == "sweep" else [section[key]] for key in "nk")
        samples = [
            (n, f"{self.folder}/work/{self.dataset}/seed{own}/n{n}")
            for own in section.get("seeds") or [seed]
            for n in sizes
        ]
        return [
            Cell(n, k, f"{sample}/scenarios.npz", f"{sample}/benchmark.json", f"{sample}/k{k}/{method}.json")
            for n, sample in samples
            for k in kept
            for method in section.get("methods", ["ipdsr", "hc-e"])
        ]

    def kernel_settings(self) -> str:
        return json.dumps({"config": {key: self.config[key] for key in ("model", "scenarios")}, **self._digests})

    def scenario_settings(self, seed: str) -> str:
        config = {"seed": int(seed), "model": self.config["model"], "scenarios": self.config["scenarios"]}
        return json.dumps({"config": config, "file": self._file_digest, **self._digests})

    def settings(self, seed: str | None = None, methods: Sequence[str] = (), **more: Any) -> str:
        """As JSON, which Snakemake compares with the last run's. It has the settings of these methods and no others."""
        config = {key: self.config[key] for key in ("model", "scenarios", "risk", "vpp", "solver")}
        config["seed"] = self.config["seed"] if seed is None else int(seed)
        own = {name: self.config["own_methods"][name] for name in methods if name in self.config["own_methods"]}
        if methods:
            sections = self.config["reduction"].items()
            config["reduction"] = {
                key: value for key, value in sections if key == "iterations" or key in methods or own
            }
        digests = {**self._digests, "methods": [self._method_digests[name] for name in own]}
        return json.dumps({"config": {**config, "own_methods": own}, **digests, **more})

    def study_seeds(self, block: str) -> list[int]:
        study = self.config["study"]
        return study["seeds"][: study["selections"]["seeds"] if block == "selections" else None]

    def study_settings(self, block: str, seed: str) -> str:
        if self.dataset != "synthetic" or self.focus[0] == "all":
            sys.exit("ipdsr: error: the study is of the plant on synthetic days; name real days in study.real_file")
        entries = self.blocks[block]
        real = {"real_file": self.config["study"]["real_file"], "file": self._real_digest} if block == "real" else {}
        return self.settings(
            seed, [method for entry in entries for method in entry["methods"]], entries=entries, **real
        )

    def provenance(self) -> str:
        versions = fingerprints.versions([*fingerprints.OTHER_LIBRARIES, *fingerprints.NUMERICAL_LIBRARIES])
        digests = {
            "numerical code": self._digests["code"],
            "model": self._digests["model"],
            "scenario file": self._file_digest,
        }
        return json.dumps(
            {"config": self.config, "versions": {"python": platform.python_version(), **versions}, "digests": digests}
        )

    def threads(self, n: int | str) -> int:
        return 8 if self.config["model"] or _size(n) >= LARGE else 1

    def memory(self, n: int | str) -> int:
        """In MB: the series, a few copies, and the pairs of the quadratic methods."""
        return (4000 if self.config["model"] else 1000) + _size(n) // 50 + min(_size(n), LARGE) ** 2 // 50_000

    def minutes(self, n: int | str) -> int:
        return 240 if self.config["model"] else 20 + _size(n) // 2000

    def lock(self) -> IO[str]:
        """Keep a second run out of the folder, until the returned file is closed."""
        self._lock = lock_folder(Path(self.folder))
        return self._lock

    def _check(self) -> None:
        config, known = self.config, [*METHODS, *self.config["own_methods"]]
        for name in set(METHODS) & set(config["own_methods"]):
            raise InputError(f"config: own_methods.{name}: this is the name of a built-in method")
        for part, key in (
            ("comparison", "methods"),
            ("sweep", "methods"),
            ("study", "methods"),
            ("study", "risk_methods"),
        ):
            for name in config[part][key]:
                if name not in known:
                    raise InputError(f"config: {part}.{key}: unknown method '{name}'. {suggest(name, known)}")
        for part in ("example", "comparison", "sweep"):
            if not self.file and any(cell.n == "all" for cell in self.cells(part)):
                raise InputError(f"config: {part}.n: 'all' needs scenarios.file")


def _size(n: int | str) -> int:
    return ASSUMED_ALL if n == "all" else int(n)
