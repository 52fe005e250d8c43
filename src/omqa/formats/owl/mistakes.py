"""What is wrong in a file, before its place is known."""

from omqa import remedies


class MistakeError(Exception):
    """A cause and a remedy. The reader adds the place."""

    def __init__(self, cause: str, remedy: str = f"Correct it, or {remedies.INPUT_FORMAT}") -> None:
        self.cause, self.remedy = cause, remedy
