"""Work on a Dask cluster. A model goes to each worker once, as a plugin, and each job is an ordinary task."""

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
from ipdsr.threads import Done, Item

CONNECTING_SECONDS = 10  # for any answer of the scheduler
WAKING_SECONDS, CLOSING_SECONDS = 0.5, 2
SENDING_ATTEMPTS = 3
CLIENT_LOGGERS = ("distributed.client", "distributed.batched", "distributed.core", "tornado.application")
LARGE_JOBS = {"distributed.admin.large-graph-warning-threshold": "1TB"}  # they carry bases, which cannot be sent less


class Cluster:
    """A connection to a scheduler. Dask's calls wait for ever on a silent one, so each runs in a thread of its own."""

    def __init__(self, client: distributed.Client, name: str) -> None:
        self.client, self.name = client, name
        self._plugins: list[str] = []
        self._is_silent, self._has_workers = False, True

    def share(self, model: Any) -> "_Remote":
        plugin = f"ipdsr-{uuid.uuid4().hex}"
        self._plugins.append(plugin)
        with self.watching():
            try:
                self.call(self.client.register_plugin, _Janitor(self.client.id, plugin), name=plugin)
                self._send(_Holder(pickle.dumps(model)), plugin)
            except (ImportError, AttributeError, pickle.UnpicklingError) as error:
                raise InputError(f"{self.name}: it and its workers need ipdsr {__version__}: {error}") from error
            return _Remote(self, plugin, self.threads())

    def _send(self, holder: "_Holder", plugin: str) -> None:
        """Give the model to every worker. Dask stops waiting for the others as soon as it loses one."""
        for _ in range(SENDING_ATTEMPTS):
            with contextlib.suppress(OSError):
                self.call(self.client.register_plugin, holder, name=plugin)
                return
            if all(self.call(self.client.run, _holds, plugin, on_error="ignore").values()):
                return
        raise SolverError(f"{self.name}: worker after worker was lost while it got the model; is memory short?")

    def call(self, function: Callable[..., Done], *arguments: Any, **keywords: Any) -> Done:
        """Call a function of Dask. It may take any time, as long as the scheduler answers meanwhile."""
        answer = _started(functools.partial(function, *arguments, **keywords))
        while not wait([answer], WAKING_SECONDS).done:
            give_up_if_late()
            self.threads()
        return answer.result()

    def threads(self) -> int:
        """Ask the scheduler how many threads its workers have. This also shows that it still answers."""
        answer = _started(self.client.nthreads)
        # In short waits, so that a time for which this process was suspended counts as only one of them.
        if not any(wait([answer], WAKING_SECONDS).done for _ in range(math.ceil(CONNECTING_SECONDS / WAKING_SECONDS))):
            self._is_silent = True
            raise SolverError(f"{self.name}: the connection was lost: no answer within {CONNECTING_SECONDS} s")
        count = sum(answer.result().values())
        if self._has_workers and not count:
            note(f"{self.name}: has no worker at present; waiting for one.")
        self._has_workers = count > 0
        return count

    def release(self) -> None:
        """Take the models off the workers. If the scheduler is silent, its janitor does that once the client closes."""
        self._has_workers = False  # nobody waits for one any more
        for plugin in self._plugins:
            for unregister in (self.client.unregister_worker_plugin, self.client.unregister_scheduler_plugin):
                with contextlib.suppress(Exception):  # a cluster that is gone holds nothing
                    if self.client.status == "running" and not self._is_silent:
                        self.call(unregister, plugin)

    @contextlib.contextmanager
    def watching(self) -> Iterator[None]:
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
    """From an address, or from a `Client`, which is left open."""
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
    """A client of our own. Its log is muted, as each failure reaches the user as an error."""
    with muted(*CLIENT_LOGGERS):
        try:
            client = distributed.Client(address, timeout=CONNECTING_SECONDS, set_as_default=False)
        except Exception as error:  # an address may fail in the parser, the resolver, the socket or the handshake
            cause = f"no answer within {CONNECTING_SECONDS} s" if isinstance(error, OSError) else error
            raise InputError(f"scheduler {address}: cannot be reached: {cause}") from error
        try:
            yield client
        finally:
            with contextlib.suppress(OSError):  # a silent scheduler does not see the client off
                client.close(timeout=CLOSING_SECONDS)


def _started(call: Callable[[], Done]) -> Future[Done]:
    """Run it in a daemon thread. The process would wait at its exit for a thread of a pool."""
    answer: Future[Done] = Future()

    def run() -> None:
        try:
            answer.set_result(call())
        except BaseException as error:
            answer.set_exception(error)

    threading.Thread(target=run, daemon=True).start()
    return answer


class _Remote:
    def __init__(self, cluster: Cluster, plugin: str, threads: int) -> None:
        self.cluster, self.plugin, self.width = cluster, plugin, max(threads, 1)

    def map(self, work: Callable[[Any, Item], Done], jobs: Sequence[Item], description: str) -> list[Done]:
        # As bytes, so that Dask neither searches the jobs for tasks nor hands out arrays that are read-only.
        payloads = [pickle.dumps((work, job)) for job in jobs]
        with self.cluster.watching(), dask.config.set(LARGE_JOBS):
            client, keys = self.cluster.client, [f"ipdsr-{uuid.uuid4().hex}" for _ in jobs]
            futures = client.map(functools.partial(_run, self.plugin), payloads, key=keys) if jobs else []
            try:
                for future in progress(futures, description):
                    self._wait_for(future)
                return [pickle.loads(result) for result in self.cluster.call(client.gather, futures)]
            finally:
                for future in futures:
                    future.release()

    def _wait_for(self, future: distributed.Future) -> None:
        """The first job that fails raises its error, as on one core."""
        while not future.done():
            give_up_if_late()
            try:
                future.exception(timeout=WAKING_SECONDS)
            except TimeoutError:
                self.width = self.cluster.threads() or self.width
        if future.status != "finished":
            self.cluster.call(future.result)


class _Holder(WorkerPlugin):
    """Dask also gives it to each worker that joins later."""

    def __init__(self, pickled: bytes) -> None:
        self.pickled, self.version = pickled, __version__

    @functools.cached_property
    def model(self) -> Any:
        if self.version != __version__:
            raise InputError(f"scheduler: a worker has ipdsr {__version__}, and this is {self.version}")
        return pickle.loads(self.pickled)


class _Janitor(SchedulerPlugin):
    """It takes the model off the workers if the client is killed."""

    def __init__(self, client: str, plugin: str) -> None:
        self.client, self.plugin = client, plugin

    def remove_client(self, scheduler: Any, client: str) -> None:
        if client == self.client:
            scheduler.remove_plugin(self.plugin)
            if self.plugin in scheduler.worker_plugins:
                scheduler.loop.add_callback(scheduler.unregister_worker_plugin, None, self.plugin)


def _holds(plugin: str, dask_worker: distributed.Worker) -> bool:
    return plugin in dask_worker.plugins


def _run(plugin: str, payload: bytes) -> bytes:
    holder: Any = distributed.get_worker().plugins[plugin]
    model = holder.model
    work, job = pickle.loads(payload)
    return pickle.dumps(work(model, job))
