"""Sends the library's questions, such as E-steps, to the partitions, and merges their answers."""

from __future__ import annotations

import time
from collections import deque
from concurrent.futures import CancelledError, Future, ThreadPoolExecutor
from functools import partial
from typing import Any

from .. import _native
from .._errors import OptionsError
from ._partition import Partition

# This many answers are merged at a time.
MERGE_FAN_IN = 16
# EM runs that were answered together ask again within about this time of each other.
BATCH_DELAY_SECONDS = 0.001


def dask_module(name: str) -> Any:
    """Imports one of the modules that the `dask` extra installs."""
    try:
        return __import__(name)
    except ImportError as error:
        raise ModuleNotFoundError('regimes.dask needs Dask; run: pip install "regimes[dask]"') from error


def resolve_client(client: Any) -> Any:
    """The client that was given, or else the current one."""
    distributed = dask_module("distributed")
    if client is None:
        try:
            client = distributed.get_client()
        except ValueError:
            raise OptionsError("there is no cluster to run on; give `client`, a distributed.Client") from None
    if not isinstance(client, distributed.Client):
        raise OptionsError(f"`client` is a {type(client).__name__}; give a distributed.Client")
    if client.asynchronous:
        raise OptionsError("`client` is asynchronous; give one made without asynchronous=True")
    return client


class QuestionBatcher:
    """Sends all waiting questions as one batch, since scheduling costs Dask more than a question does."""

    def __init__(self, client: Any, partitions: list[Any]) -> None:
        self._client = client
        self._partitions = partitions
        self._waiting: deque[tuple[str, Future[str]]] = deque()
        self._executor = ThreadPoolExecutor(1, "regimes-batcher")
        self._running: list[Any] = []
        self._is_abandoned = False

    def __enter__(self) -> QuestionBatcher:
        return self

    def __exit__(self, *exception: object) -> None:
        self._executor.shutdown()

    def ask(self, question: str) -> str:
        """The merged answer of all partitions. Many threads call this at once."""
        answer: Future[str] = Future()
        self._waiting.append((question, answer))
        self._executor.submit(self._answer_waiting)
        return answer.result()

    def abandon(self) -> None:
        """Makes every question fail, without waiting for a cluster that may never answer."""
        self._is_abandoned = True
        self._client.cancel(self._running)

    def _answer_waiting(self) -> None:
        if not self._waiting:
            return
        time.sleep(BATCH_DELAY_SECONDS)
        batch = [self._waiting.popleft() for _ in range(len(self._waiting))]
        try:
            answers = self._run_batch([question for question, _ in batch])
        except BaseException as error:
            # It is raised in each thread that waits.
            for _, waiting in batch:
                waiting.set_exception(error)
        else:
            for (_, waiting), answer in zip(batch, answers, strict=True):
                waiting.set_result(answer)

    def _run_batch(self, questions: list[str]) -> list[str]:
        client = self._client
        level = client.map(
            partial(answer_questions, questions), self._partitions, key="regimes-answer", pure=False
        )
        while len(level) > MERGE_FAN_IN:
            groups = [level[first : first + MERGE_FAN_IN] for first in range(0, len(level), MERGE_FAN_IN)]
            level = client.map(merge_answers, groups, key="regimes-merge", pure=False)
        self._running = level
        if self._is_abandoned:
            raise CancelledError
        return merge_answers(client.gather(level))


def answer_questions(questions: list[str], partition: Partition) -> list[str]:
    """One partition's answer to each question."""
    return _native.answer_part(questions, partition.table, partition.number)


def merge_answers(answers: list[list[str]]) -> list[str]:
    """Merges the answers of neighbouring partitions into one for each question."""
    return [_native.merge_answers(own) for own in zip(*answers, strict=True)]
