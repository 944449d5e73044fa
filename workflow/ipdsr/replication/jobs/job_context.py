"""This module gives every rule's script its settings, its log and its handling of errors."""

import gc
import json
import logging
import sys
import time
from collections.abc import Callable
from typing import Any

from ipdsr.errors import IpdsrError
from ipdsr.settings.config import with_defaults
from ipdsr.settings.settings import Settings


def job_settings(carried: str) -> Settings:
    """Return the settings from the JSON that a job carries, with defaults for the rest. The plan has checked it."""
    return Settings.of(with_defaults(json.loads(carried)["config"]))


def run_job(main: Callable[[Any], None], job: Any) -> None:
    """Run `main` with the job's log. An error of ours ends it with one message, there and on the terminal."""
    start = time.perf_counter()
    logging.basicConfig(filename=job.log[0], filemode="w", encoding="utf-8", format="%(message)s", force=True)
    logging.raiseExceptions = False  # a full disk is reported once, by the write that matters
    logging.captureWarnings(True)
    log = logging.getLogger("ipdsr")
    log.setLevel(logging.INFO)
    log.info("%s %s", job.rule, dict(job.wildcards.items()))
    try:
        main(job)
    except IpdsrError as error:
        log.error("%s", error)
        sys.exit(f"ipdsr: error: {error}")
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        log.exception("failed")
        raise
    log.info("done in %.1f s", time.perf_counter() - start)
    gc.freeze()  # or Python spends a tenth of a short job on taking its modules apart
