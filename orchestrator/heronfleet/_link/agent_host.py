"""The boat's end of a lockstep simulation."""

import dataclasses
import traceback

from heronfleet._link import parts, wire
from heronfleet._link.messages import Assignment, Failure, Step
from heronfleet._registry import installed


def failure_of(error: BaseException) -> Failure:
    return Failure(f"{type(error).__name__}: {error}"[:2000], "".join(traceback.format_exception(error)))


class AgentHost:
    """Holds one agent, and answers for it. `watchdog` gives up on a plugin that hangs; turn it off to debug."""

    def __init__(self, watchdog: bool = False) -> None:
        self._watchdog = watchdog
        self._agent: parts.Agent | None = None

    def answer(self, request: wire.Message) -> wire.Message:
        answer: wire.Message
        try:
            if isinstance(request, Assignment):
                self._agent = installed().part(parts.AGENT)(request, self._watchdog)
                answer = dataclasses.replace(self._agent.prepare(), truth=self._agent.launch())
            else:
                assert isinstance(request, Step) and self._agent
                answer = self._agent.tick(request)
        except (Exception, SystemExit) as error:
            return failure_of(error)
        return answer

    def close(self) -> None:
        if self._agent is not None:
            self._agent.close()
