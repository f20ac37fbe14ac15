"""The agents of a run, in this process or each in its own."""

import secrets
import time
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Protocol

from heronfleet._coordinator.children import Children
from heronfleet._link import wire
from heronfleet._link.agent_host import AgentHost
from heronfleet._link.messages import Assignment, Failure, Stop
from heronfleet._link.wire import Message

# Wall-clock watchdog. It can end a run, but nothing that a run computes depends on it.
_PATIENCE_S = 300.0
_POLL_MS = 100


class AgentError(Exception):
    """An agent failed, died or hung."""

    def __init__(self, vehicle: str, reason: str, traceback: str = "") -> None:
        super().__init__(f"the agent of {vehicle} {reason}")
        self.vehicle, self.traceback = vehicle, traceback


class AgentPool(Protocol):
    def exchange(self, requests: Mapping[str, Message]) -> dict[str, Any]:
        """Send each agent its message, and return the answers in the same order."""

    def close(self) -> None: ...


def _checked(answers: dict[str, Message]) -> dict[str, Any]:
    for name, answer in answers.items():
        if isinstance(answer, Failure):
            raise AgentError(name, f"failed: {answer.reason}", answer.traceback)
    return answers


class LocalPool:
    """Agents called directly."""

    def __init__(self, names: Sequence[str]) -> None:
        self._hosts = {name: AgentHost() for name in names}

    def exchange(self, requests: Mapping[str, Message]) -> dict[str, Any]:
        return _checked({name: self._hosts[name].answer(request) for name, request in requests.items()})

    def close(self) -> None:
        for host in self._hosts.values():
            host.close()


class ProcessPool:
    """One child process for each agent, on a loopback ZeroMQ socket."""

    def __init__(self, names: Sequence[str], children: Children, interrupted: Callable[[], bool]) -> None:
        import zmq

        self._interrupted = interrupted
        self._context: zmq.Context[Any] = zmq.Context()
        self._socket = wire.open_socket(self._context, zmq.ROUTER)
        # An agent is known by a secret routing id, so no other local program can pass for one.
        self._ids = {name: secrets.token_hex(16).encode() for name in names}
        self._names = {routing_id: name for name, routing_id in self._ids.items()}
        self._children = children

    def _start(self, assignments: Mapping[str, Message]) -> None:
        address = f"tcp://127.0.0.1:{self._socket.bind_to_random_port('tcp://127.0.0.1')}"
        for name in assignments:
            self._children.start(name, address=address, routing_id=self._ids[name].decode())
        self._gather(set(assignments))  # each says hello, since a ROUTER drops mail for a peer that it has not met

    def exchange(self, requests: Mapping[str, Message]) -> dict[str, Any]:
        if any(isinstance(request, Assignment) for request in requests.values()):
            self._start(requests)
        for name, request in requests.items():
            self._socket.send_multipart([self._ids[name], wire.pack(request)])
        frames, answers = self._gather(set(requests)), {}
        for name in requests:
            try:
                answers[name] = wire.unpack(frames[name])
            except wire.WireError as error:
                raise AgentError(name, "sent a message that is not valid", str(error)) from error
        return _checked(answers)

    def _gather(self, awaited: set[str]) -> dict[str, bytes]:
        received: dict[str, bytes] = {}
        deadline = time.monotonic() + _PATIENCE_S
        while awaited:
            if self._socket.poll(_POLL_MS):
                routing_id, *frames = self._socket.recv_multipart()
                if (name := self._names.get(routing_id)) in awaited and len(frames) == 1:
                    assert name
                    received[name] = frames[0]
                    awaited.remove(name)
                    continue
            if self._interrupted():
                raise KeyboardInterrupt
            for name, how in self._children.deaths().items():
                raise AgentError(name, how)
            if time.monotonic() > deadline:
                raise AgentError(min(awaited), f"has not answered for {_PATIENCE_S:g} s")
        return received

    def close(self) -> None:
        for routing_id in self._ids.values():
            self._socket.send_multipart([routing_id, wire.pack(Stop())])
        self._children.close()
        self._context.destroy(linger=0)
