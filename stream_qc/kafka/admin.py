"""Sends admin requests so that no one broker can hold them up.

An admin client sends most requests to one broker, and keeps to it when it dies or freezes. So a
request that is slow or fails is sent again through a newer client, and the first answer counts.
"""

import math
import threading
import time
from collections.abc import Callable, Mapping
from concurrent.futures import Future, wait
from dataclasses import dataclass
from itertools import count
from typing import Any, TypeVar

from confluent_kafka import KafkaException
from confluent_kafka.admin import AdminClient

from stream_qc.errors import TransientError
from stream_qc.kafka.clients import Clients
from stream_qc.kafka.errors import UNREACHABLE, explain
from stream_qc.threads import briefly, in_background

T = TypeVar("T")
Replies = Mapping[Any, Future[Any]]

_SLOW_SECONDS = 1.0
_FIRST_RETRY_SECONDS = 0.02
_LONGEST_GAP = 2.0
_POLL_SECONDS = 0.05


@dataclass
class _Client:
    admin: AdminClient
    used: float


class Admin:
    """Threads may share it."""

    def __init__(self, clients: Clients) -> None:
        self._clients = clients
        self._timeout = clients.settings.request_timeout
        self._lock = threading.Lock()
        # Only the last reference ends a client, and a kept traceback would keep any in a local
        # variable. So clients are known by number, and this alone refers to them.
        self._open: dict[int, _Client] = {}
        self._numbers = count()
        self._preferred = -1  # The last to answer.

    def ask(
        self, doing: str, send: Callable[[AdminClient], Replies], read: Callable[[Replies], T]
    ) -> T:
        """Return what `read` makes of finished replies, within `request_timeout`.

        `send` must be safe to repeat. `read` raises `TransientError` for a reply that is no answer.
        """
        tried: list[int] = []
        pending: dict[int, Replies] = {}
        failure: TransientError | None = None
        next_try = time.monotonic()
        deadline, pause = next_try + self._timeout, _FIRST_RETRY_SECONDS
        while (now := time.monotonic()) < deadline:
            if now >= next_try:
                client = self._client_besides(tried)
                tried.append(client)
                pending[client] = send(self._admin(client))
                next_try = time.monotonic() + min(_SLOW_SECONDS * len(tried), _LONGEST_GAP)
                if self._clients.errors.token_trouble:  # A new client would have no token.
                    next_try = math.inf
            if pending:
                wait(next(reversed(pending.values())).values(), _POLL_SECONDS)
            else:
                time.sleep(min(max(next_try - now, 0), _POLL_SECONDS))
            for client, replies in list(pending.items()):
                self._admin(client).poll(0)
                if all(reply.done() for reply in replies.values()):
                    del pending[client]
                    try:
                        return self._answer(client, doing, lambda: read(replies))  # noqa: B023
                    except TransientError as error:
                        failure = error.with_traceback(None)
                        next_try = min(next_try, time.monotonic() + pause)
                        pause = min(4 * pause, _LONGEST_GAP)
            self._clients.errors.check()
        raise failure or TransientError(self._clients.unreachable())

    def close(self) -> None:
        with self._lock:
            retired, self._open = self._open, {}
        briefly(retired.clear)

    def _admin(self, client: int) -> AdminClient:
        try:
            return self._open[client].admin
        except KeyError:
            raise TransientError("the admin client was closed during a request") from None

    def _answer(self, client: int, doing: str, read: Callable[[], T]) -> T:
        try:
            answer = read()
        except KafkaException as error:
            if error.args[0].code() in UNREACHABLE:
                raise TransientError(self._clients.unreachable()) from None
            raise explain(error.args[0], doing) from None
        self._preferred = client
        self._clients.errors.note_answer()
        return answer

    def _client_besides(self, tried: list[int]) -> int:
        with self._lock:
            self._retire_idle()
            # Another thread's slow request may have opened a new one already.
            for client in (self._preferred, max(self._open, default=-1)):
                if client in self._open and client not in tried:
                    break
            else:
                client = next(self._numbers)
                self._open[client] = _Client(self._clients.open(AdminClient, "admin"), 0)
            self._open[client].used = time.monotonic()
            return client

    def _retire_idle(self) -> None:
        since = time.monotonic() - self._timeout - _LONGEST_GAP
        idle = [n for n, each in self._open.items() if each.used < since and n != self._preferred]
        if retired := [self._open.pop(number) for number in idle]:
            in_background("close", retired.clear)  # Destroying a client waits for its threads.
