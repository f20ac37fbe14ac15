"""The boat's end of a lockstep simulation."""

import dataclasses
import traceback
from typing import Any

from heronfleet._link import wire
from heronfleet._link.messages import Assignment, Failure, Step
from heronfleet._registry import installed


def failure_of(error: BaseException) -> Failure:
    return Failure(f"{type(error).__name__}: {error}"[:2000], "".join(traceback.format_exception(error)))


class Berth:
    """Holds one agent, and answers for it. `watched` gives up on a plugin that hangs; a debugger wants it off."""

    def __init__(self, watched: bool = False) -> None:
        self._watched = watched
        self._agent: Any = None

    def answer(self, request: wire.Message) -> wire.Message:
        answer: wire.Message
        try:
            if isinstance(request, Assignment):
                self._agent = installed().part("agent").in_lockstep(request, self._watched)
                answer = dataclasses.replace(self._agent.prepare(), truth=self._agent.launch())
            else:
                assert isinstance(request, Step)
                answer = self._agent.tick(request)
        except (Exception, SystemExit) as error:
            return failure_of(error)
        return answer

    def close(self) -> None:
        if self._agent is not None:
            self._agent.close()
