"""Makes the radios' connections in a thread of its own, so that no slow peer or look-up holds up the stream."""

import asyncio
import socket
import threading
from collections import deque
from collections.abc import Callable, Coroutine
from contextlib import ExitStack, suppress
from typing import Any

from chanemu.bridge.sockets import connected, listening, remove_file, tuned
from chanemu.bridge.zmq_handshake import WrongPeer, await_request, shake_hands

Key = tuple[int, int]  # a radio and its port

_RETRY_SECONDS = 0.1
_HANDSHAKE_SECONDS = 30.0
_MOST_CALLERS = 8  # on one port, that have yet to ask for samples


class Connector:
    """It puts each new connection into `arrivals`, or None for a failed handshake, and calls `wake`.

    With it goes whether its peer queues requests.
    """

    def __init__(self, wake: Callable[[], None]) -> None:
        self.arrivals: deque[tuple[Key, socket.socket | None, bool]] = deque()
        self._wake = wake
        self._listeners = ExitStack()
        self._tasks: set[asyncio.Task[None]] = set()
        self._loop = asyncio.new_event_loop()
        self._thread = threading.Thread(target=self._loop.run_forever, name="chanemu-connector", daemon=True)
        self._thread.start()

    def dial(self, key: Key, endpoint: str, is_zmq: bool, pause: float = 0.0) -> None:
        """Tries until it has one connection."""
        self._loop.call_soon_threadsafe(lambda: self._start(self._dial(key, endpoint, is_zmq, pause)))

    def listen(self, key: Key, endpoint: str, is_zmq: bool) -> None:
        """Raises ControlError."""
        listener = self._listeners.enter_context(listening(endpoint))
        self._listeners.callback(remove_file, endpoint)
        self._loop.call_soon_threadsafe(lambda: self._start(self._accept(key, listener, is_zmq)))

    def close(self) -> None:
        if self._loop.is_closed():
            return
        asyncio.run_coroutine_threadsafe(self._end_tasks(), self._loop).result()
        self._loop.call_soon_threadsafe(self._loop.stop)
        self._thread.join()
        self._loop.close()
        self._listeners.close()
        for _, connection, _ in self.arrivals:
            if connection:
                connection.close()

    def _start(self, work: Coroutine[Any, Any, None]) -> "asyncio.Task[None]":
        self._tasks.add(task := self._loop.create_task(work))
        task.add_done_callback(self._tasks.discard)
        return task

    async def _end_tasks(self) -> None:
        while self._tasks:
            for task in self._tasks:
                task.cancel()
            await asyncio.wait(self._tasks)

    def _hand_over(self, key: Key, connection: socket.socket | None, queues_requests: bool = False) -> None:
        self.arrivals.append((key, connection and socket.socket(fileno=connection.detach()), queues_requests))
        self._wake()

    async def _dial(self, key: Key, endpoint: str, is_zmq: bool, pause: float) -> None:
        while True:
            await asyncio.sleep(pause)
            pause = _RETRY_SECONDS
            with suppress(OSError), await connected(endpoint) as connection:
                try:
                    async with asyncio.timeout(_HANDSHAKE_SECONDS):
                        queues_requests = is_zmq and await shake_hands(connection, b"REQ")
                    return self._hand_over(key, connection, queues_requests)
                except (WrongPeer, OSError):
                    self._hand_over(key, None)
                    pause = 3 * _RETRY_SECONDS

    async def _accept(self, key: Key, listener: socket.socket, is_zmq: bool) -> None:
        callers: list[asyncio.Task[None]] = []
        while True:
            try:
                connection = tuned((await self._loop.sock_accept(listener))[0])
            except OSError:  # it has gone again, or there are too many open files
                await asyncio.sleep(_RETRY_SECONDS)
                continue
            if is_zmq:
                callers = [task for task in callers if not task.done()]
                callers.append(task := self._start(self._await_request(key, connection)))
                task.add_done_callback(lambda _, each=connection: each.close())  # type: ignore[misc]
                if len(callers) > _MOST_CALLERS:
                    callers.pop(0).cancel()
            else:
                self._hand_over(key, connection)
            await asyncio.sleep(0 if is_zmq else _RETRY_SECONDS)

    async def _await_request(self, key: Key, connection: socket.socket) -> None:
        """Only a caller that asks for samples is a receiver, and may displace another."""
        with suppress(WrongPeer, OSError):
            queues_requests = await shake_hands(connection, b"ROUTER")
            await await_request(connection)
            self._hand_over(key, connection, queues_requests)
