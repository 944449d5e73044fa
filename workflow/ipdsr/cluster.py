"""This module runs jobs on a Dask cluster. `ipdsr.threads` defines the terms: runner, model, job and work.

`open_cluster` connects to a scheduler, and `Cluster.share` sends a model there and returns its runner. The model goes
to each worker once, as a Dask plugin. Each job is then an ordinary task, which Dask runs again if its worker is lost.
"""

import contextlib
import functools
import math
import pickle
import threading
import uuid
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, Future, wait
from typing import Any

import dask
import distributed
from distributed.diagnostics.plugin import SchedulerPlugin, WorkerPlugin

from ipdsr import __version__
from ipdsr.deadline import give_up_if_late
from ipdsr.errors import InputError, IpdsrError, SolverError, muted, note
from ipdsr.progress import progress
from ipdsr.threads import Job, Outcome

MAX_SILENT_SECONDS = 10  # a scheduler that does not answer for this long is taken to be lost
POLLING_SECONDS = 0.5
CLOSING_SECONDS = 2
MAX_SENDING_ATTEMPTS = 3
CLIENT_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application")
# Dask warns of large jobs. Ours carry their scenarios' bases, and cannot be smaller.
NO_SIZE_WARNING = {"distributed.admin.large-graph-warning-threshold": "1TB"}


class Cluster:
    """A cluster is our connection to a Dask scheduler, with the models that we have sent to its workers.

    Dask's calls wait for ever if the scheduler falls silent. So each is made in a separate thread, while the caller
    checks that the scheduler still answers. `name` stands for the scheduler in messages.
    """

    def __init__(self, client: distributed.Client, name: str) -> None:
        self.client, self.name = client, name
        self._plugin_names: list[str] = []
        self._is_silent = False
        self._has_workers = True  # when last asked; a note is given each time that this turns false

    def share(self, model: Any) -> "_ClusterRunner":
        """Send the model to all workers, present and future, and return the runner for it."""
        plugin_name = f"ipdsr-{uuid.uuid4().hex}"
        self._plugin_names.append(plugin_name)
        with self.translating_errors():
            try:
                self.call(self.client.register_plugin, _CleanupPlugin(self.client.id, plugin_name), name=plugin_name)
                self._send(_ModelPlugin(pickle.dumps(model)), plugin_name)
            except (ImportError, AttributeError, pickle.UnpicklingError) as error:
                raise InputError(f"{self.name}: it and its workers need ipdsr {__version__}: {error}") from error
            return _ClusterRunner(self, plugin_name, self.count_threads())

    def _send(self, model_plugin: "_ModelPlugin", plugin_name: str) -> None:
        """Give the model to every worker. It may take several attempts, as Dask stops waiting once it loses one."""
        for _ in range(MAX_SENDING_ATTEMPTS):
            with contextlib.suppress(OSError):
                self.call(self.client.register_plugin, model_plugin, name=plugin_name)
                return
            if all(self.call(self.client.run, _has_plugin, plugin_name, on_error="ignore").values()):
                return
        raise SolverError(f"{self.name}: worker after worker was lost while it got the model; is memory short?")

    def call(self, function: Callable[..., Outcome], *arguments: Any, **keywords: Any) -> Outcome:
        """Call a function of Dask and return its result. It may take any time, as long as the scheduler answers."""
        answer = _start_in_thread(functools.partial(function, *arguments, **keywords))
        while not wait([answer], POLLING_SECONDS).done:
            give_up_if_late()
            self.count_threads()  # raises if the scheduler is silent
        return answer.result()

    def count_threads(self) -> int:
        """Return how many threads the workers have in all. Raise `SolverError` if the scheduler does not answer."""
        answer = _start_in_thread(self.client.nthreads)
        # Many short waits are used, so that a time for which this process was suspended counts as only one of them.
        waits = math.ceil(MAX_SILENT_SECONDS / POLLING_SECONDS)
        if not any(wait([answer], POLLING_SECONDS).done for _ in range(waits)):
            self._is_silent = True
            raise SolverError(f"{self.name}: the connection was lost: no answer within {MAX_SILENT_SECONDS} s")
        count = sum(answer.result().values())
        if self._has_workers and not count:
            note(f"{self.name}: has no worker at present; waiting for one.")
        self._has_workers = count > 0
        return count

    def release(self) -> None:
        """Take the models off the workers. If the scheduler is silent, `_CleanupPlugin` does so later."""
        self._has_workers = False  # nobody waits for one any more
        for plugin_name in self._plugin_names:
            for unregister in (self.client.unregister_worker_plugin, self.client.unregister_scheduler_plugin):
                with contextlib.suppress(Exception):  # a cluster that is gone holds nothing
                    if self.client.status == "running" and not self._is_silent:
                        self.call(unregister, plugin_name)

    @contextlib.contextmanager
    def translating_errors(self) -> Iterator[None]:
        """Turn Dask's errors for a lost worker or connection into a `SolverError` that a user can read."""
        try:
            yield
        except distributed.KilledWorker as error:
            raise SolverError(
                f"{self.name}: worker after worker died on one task; did they run out of memory?"
            ) from error
        except IpdsrError:
            raise
        except Exception as error:
            if isinstance(error, CancelledError | OSError) or self.client.status != "running":
                raise SolverError(f"{self.name}: the connection was lost, or the work was cancelled there") from error
            raise


@contextlib.contextmanager
def open_cluster(scheduler: Any) -> Iterator[Cluster]:
    """Connect to a scheduler, given by its address or as a `Client`. A given client is left open afterwards."""
    with contextlib.ExitStack() as stack:
        if isinstance(scheduler, distributed.Client):
            client = scheduler
            if client.asynchronous or client.status != "running":
                raise InputError("scheduler: the Client must be open, and not asynchronous")
        elif isinstance(scheduler, str) and scheduler.strip():
            client = stack.enter_context(_connected(scheduler))
        else:
            raise InputError(f"scheduler: give an address such as tcp://head:8786, or a Client, not {scheduler!r}")
        cluster = Cluster(client, f"scheduler {client.scheduler.address}")
        stack.callback(cluster.release)
        yield cluster


@contextlib.contextmanager
def _connected(address: str) -> Iterator[distributed.Client]:
    """Open a client for the address. Its log is muted, since each failure reaches the user as an error."""
    with muted(*CLIENT_LOGGERS):
        try:
            client = distributed.Client(address, timeout=MAX_SILENT_SECONDS, set_as_default=False)
        except Exception as error:  # an address may fail in the parser, the resolver, the socket or the handshake
            cause = f"no answer within {MAX_SILENT_SECONDS} s" if isinstance(error, OSError) else error
            raise InputError(f"scheduler {address}: cannot be reached: {cause}") from error
        try:
            yield client
        finally:
            with contextlib.suppress(OSError):  # a silent scheduler does not see the client off
                client.close(timeout=CLOSING_SECONDS)


def _start_in_thread(call: Callable[[], Outcome]) -> Future[Outcome]:
    """Start the call in a daemon thread. A pool's thread would keep the process from exiting if the call hangs."""
    answer: Future[Outcome] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


class _ClusterRunner:
    """This is the `Runner` for one model on a cluster. Its width follows the number of the workers' threads."""

    def __init__(self, cluster: Cluster, plugin_name: str, threads: int) -> None:
        self.cluster, self.plugin_name = cluster, plugin_name
        self.width = max(threads, 1)

    def map(self, work: Callable[[Any, Job], Outcome], jobs: Sequence[Job], description: str) -> list[Outcome]:
        # Jobs are sent as bytes, so that Dask neither searches them for tasks nor hands out read-only arrays.
        payloads = [pickle.dumps((work, job)) for job in jobs]
        with self.cluster.translating_errors(), dask.config.set(NO_SIZE_WARNING):
            client = self.cluster.client
            keys = [f"ipdsr-{uuid.uuid4().hex}" for _ in jobs]
            futures = client.map(functools.partial(_run_job, self.plugin_name), payloads, key=keys) if jobs else []
            try:
                for future in progress(futures, description):
                    self._wait_for(future)
                return [pickle.loads(result) for result in self.cluster.call(client.gather, futures)]
            finally:
                for future in futures:
                    future.release()

    def _wait_for(self, future: distributed.Future) -> None:
        """Wait until the job has ended, and raise its error if it failed, as on one core."""
        while not future.done():
            give_up_if_late()
            try:
                future.exception(timeout=POLLING_SECONDS)
            except TimeoutError:
                self.width = self.cluster.count_threads() or self.width
        if future.status != "finished":
            self.cluster.call(future.result)


class _ModelPlugin(WorkerPlugin):
    """This plugin holds the model on a worker. Dask also gives it to each worker that joins later."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled = pickled
        self.version = __version__  # the client's, since the plugin is made there

    @functools.cached_property
    def model(self) -> Any:
        if self.version != __version__:
            raise InputError(f"scheduler: a worker has ipdsr {__version__}, and this is {self.version}")
        return pickle.loads(self.pickled)


class _CleanupPlugin(SchedulerPlugin):
    """This plugin runs on the scheduler, and takes the model off the workers if our client is killed."""

    def __init__(self, client: str, plugin_name: str) -> None:
        self.client, self.plugin_name = client, plugin_name

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            scheduler.remove_plugin(self.plugin_name)
            if self.plugin_name in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.plugin_name)


def _has_plugin(plugin_name: str, dask_worker: distributed.Worker) -> bool:
    return plugin_name in dask_worker.plugins


def _run_job(plugin_name: str, payload: bytes) -> bytes:
    """Run one pickled job on a worker, and return its pickled outcome."""
    model_plugin: Any = distributed.get_worker().plugins[plugin_name]
    model = model_plugin.model
    work, job = pickle.loads(payload)
    return pickle.dumps(work(model, job))
