"""The error for a user's mistake, and help with spelling."""

import difflib
from collections.abc import Iterable


class InputError(ValueError):
    """Bad input. The message names the file, the key and the fix, and is shown without a traceback."""


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest spelling of `word` and lists what is allowed."""
    by_case = {choice.lower(): choice for choice in choices}
    if not by_case:
        return "There are none to choose from."
    allowed = sorted(by_case.values())
    listed = ", ".join(allowed[:30]) + (", ..." if len(allowed) > 30 else "")
    nearest = difflib.get_close_matches(word.lower(), by_case, n=1)
    if not nearest:
        return f"Allowed: {listed}."
    case = " Letter case matters." if nearest[0] == word.lower() else ""
    return f"Did you mean '{by_case[nearest[0]]}'?{case} Allowed: {listed}."
