"""A bound ZMQ socket with a thread that serves it."""

import threading
from collections.abc import Callable, Mapping
from contextlib import suppress
from typing import Any, Self

import zmq
from zmq.utils import z85

from chanemu.control.endpoints import full_endpoint, is_local
from chanemu.control.keys import KeyFolder, admitted_clients, secure_server
from chanemu.errors import ControlError


class Port:
    """`endpoint` holds the address that was bound; a port of `*` takes a free one."""

    def __init__(
        self,
        purpose: str,
        kind: int,
        options: Mapping[Any, int],
        serve: Callable[["zmq.Socket[bytes]"], None],
        endpoint: str | int,
        insecure: bool,
        keys: KeyFolder | None,
    ) -> None:
        endpoint = full_endpoint(endpoint)
        if not (is_local(endpoint) or insecure or keys):
            raise ControlError(
                f"{endpoint} would open the {purpose} port to anyone on the network; "
                "bind 127.0.0.1, give keys (`chanemu keys` makes them), or allow it with the insecure option"
            )
        self._context = zmq.Context()
        socket = self._context.socket(kind)
        jobs = [(serve, socket)]
        try:
            for option, value in {zmq.LINGER: 100, zmq.IPV6: "[" in endpoint, **options}.items():
                socket.setsockopt(option, value)
            if keys:
                secure_server(socket, keys)
                admitted, gate = admitted_clients(keys), self._context.socket(zmq.REP)
                gate.bind("inproc://zeromq.zap.01")
                jobs.append((lambda gate: _admit(gate, admitted), gate))
            socket.bind(endpoint)
        except (zmq.ZMQError, ControlError) as error:
            self._context.destroy(linger=0)
            cause = zmq.strerror(error.errno or 0) if isinstance(error, zmq.ZMQError) else error
            raise ControlError(f"cannot open the {purpose} port {endpoint}: {cause}") from None
        self.endpoint: str = socket.getsockopt_string(zmq.LAST_ENDPOINT)
        self._threads = [
            threading.Thread(target=_run, args=job, name=f"chanemu-{purpose}", daemon=True) for job in jobs
        ]
        for thread in self._threads:
            thread.start()

    def close(self) -> None:
        """The port is free when this returns."""
        self._context.term()
        for thread in self._threads:
            thread.join()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()


def _run(serve: Callable[["zmq.Socket[bytes]"], None], socket: "zmq.Socket[bytes]") -> None:
    with socket, suppress(zmq.ContextTerminated):
        serve(socket)


def _admit(gate: "zmq.Socket[bytes]", admitted: set[bytes]) -> None:
    """Answers ZMQ's question for each new peer (RFC 27). pyzmq's own thread would need closing apart."""
    while True:
        version, request, *_, key = gate.recv_multipart()
        known = len(key) == 32 and z85.encode(key) in admitted
        gate.send_multipart([version, request, b"200" if known else b"400", b"", b"", b""])
