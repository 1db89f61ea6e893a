"""Workers that compute a sweep's chunks beside the process that started them."""

import threading
from collections.abc import Callable, Iterator
from contextlib import closing
from queue import Empty, SimpleQueue

from niche_pipeline.errors import InputError
from niche_pipeline.execution.chunks import Assignment
from niche_pipeline.execution.compute import Block, Computer
from niche_pipeline.execution.origin import Origin
from niche_pipeline.execution.supervisor import Supervisor
from niche_pipeline.models.catalog import export_model
from niche_pipeline.study.study import Study


class WorkerPool:
    """A thread for each worker takes assignments from a queue, as the caller may too."""

    def __init__(self, study: Study, cores: int, say: Callable[[str], None]) -> None:
        """Raise InputError if the model cannot be sent. No process starts yet."""
        # Only a worker can be held to a budget.
        self._caller_computes = not study.budget_seconds
        count, self._model = cores - self._caller_computes, b""
        # Workers that take the caller's place must see all that it has in memory, as forks do.
        may_fork = not self._caller_computes and study.model.dependencies.works_in_fork()
        if count and not may_fork:
            try:
                self._model = export_model(study.model_name)
            except InputError:
                if cores > 1:
                    raise
                self._caller_computes, count = True, 0
                say(f"{study.model.name} runs in no other process, so no budget can be kept.")
        self._study, starting = study, threading.Lock()
        self._supervisors = [
            Supervisor(say, may_fork=may_fork, starting=starting) for _ in range(count)
        ]
        self._waiting: SimpleQueue[Assignment | None] = SimpleQueue()
        #: Blocks, and an origin at the end of each chunk.
        self._arrived: SimpleQueue[Block | Origin | BaseException] = SimpleQueue()
        self._unfinished = 0
        self._threads: list[threading.Thread] = []
        self.origins: list[Origin] = []
        self.failure: BaseException | None = None

    def start(self) -> None:
        """Start them unless that was done. They join in once they are ready."""
        unstarted = self._supervisors[len(self._threads) :]
        for supervisor in unstarted:
            supervisor.assign(self._study, self._model)
        for supervisor in unstarted:
            thread = threading.Thread(target=self._feed, args=[supervisor], daemon=True)
            thread.start()
            self._threads.append(thread)

    def offer(self, assignment: Assignment) -> None:
        self._unfinished += 1
        self._waiting.put(assignment)

    def take_back(self) -> Assignment | None:
        """Give the caller an assignment that no worker has begun, if it may compute any."""
        if not self._caller_computes:
            self.start()
            return None
        try:
            assignment = self._waiting.get_nowait()
        except Empty:
            return None
        self._unfinished -= 1
        return assignment

    def blocks(self, *, wait: bool) -> Iterator[Block]:
        """Give the blocks that have come, or with `wait` all that are still to come."""
        while (wait and self._unfinished) or not self._arrived.empty():
            arrived = self._arrived.get()
            if isinstance(arrived, BaseException):
                raise arrived
            if isinstance(arrived, Block):
                yield arrived
            else:
                self._unfinished -= 1
                self.origins += [] if arrived in self.origins else [arrived]

    def close(self) -> None:
        """End the workers at once, with any programs that the model started."""
        for supervisor in self._supervisors:
            supervisor.dismiss()
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _feed(self, supervisor: Supervisor) -> None:
        try:
            with closing(supervisor):
                supervisor.wait_until_ready()
                computer = Computer(self._study, supervisor.run)
                for assignment in iter(self._waiting.get, None):
                    for block in computer.blocks(*assignment):
                        self._arrived.put(block)
                    self._arrived.put(supervisor.origin)
        except BaseException as error:
            self.failure = error
            self._arrived.put(error)
