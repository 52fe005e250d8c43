"""The database after some changes of the log, as a patch of that before them."""

from omqa.data.change import Change
from omqa.inputs import Assembled
from omqa.saved.state import State


def patched(before: State, assembled: Assembled, now: State) -> tuple[Assembled, Change] | None:
    return None
