"""Keeps the password of a connection string out of the messages of drivers.

A driver quotes whatever part of the string it cannot make sense of. If the password has a character that should have
been escaped, that is a piece of the password, taken for a host, a port or a keyword.
"""

import re
from urllib.parse import unquote

from omqa.errors import PASSWORD_KEYWORD

_IN_URL = r"(?s)://[^:/]*:(.*)@"
# A value without quotes is taken to reach the next keyword that is surely one, in case it has a space or an ampersand.
_NEXT_KEYWORD = r"[\s&](?:host|hostaddr|port|dbname|user|sslmode)\s*="
_AS_VALUE = rf"(?is){PASSWORD_KEYWORD}\s*((?:'(?:\\.|[^'\\])*')?.*?)(?={_NEXT_KEYWORD}|\Z)"
_QUOTATION = r'"[^"]*"|«[^»]*»|»[^«]*«'  # libpq has translations
_WORD = r"[^\W_]+"
_SHORTEST = 4  # a shorter word may be part of a password by chance


class Passwords:
    """The passwords that a connection string may have, in each form in which a driver may show them."""

    def __init__(self, address: str) -> None:
        written = [
            password
            for text in (address, unquote(address))
            for pattern in (_IN_URL, _AS_VALUE)
            for password in re.findall(pattern, text)
        ]
        forms = {form.strip() for text in written for form in (text, text.strip("'").replace("\\", ""))}
        self._forms = sorted(filter(None, forms), key=len, reverse=True)
        self._words = {word for form in self._forms for word in re.findall(_WORD, form)}

    def hidden_in(self, error: BaseException) -> str:
        """Return the message of the error, on one line, with *** for each quotation or word that is from a password."""
        message = str(error)
        for form in self._forms:
            message = re.sub(rf"(?<!\w){re.escape(form)}(?!\w)", "***", message)
        message = re.sub(_QUOTATION, self._quotation, message)
        message = re.sub(_WORD, lambda word: "***" if self._is_secret(word[0]) else word[0], message)
        return " ".join(message.split()).rstrip(".")

    def _quotation(self, match: re.Match[str]) -> str:
        text = match[0][1:-1]
        is_secret = any(text in form for form in self._forms) or any(map(self._is_secret, re.findall(_WORD, text)))
        return '"***"' if is_secret else match[0]

    def _is_secret(self, word: str) -> bool:
        """Say whether the word is from a password.

        The server cuts long names short, so the start of a word counts too.
        """
        return word in self._words or (len(word) >= _SHORTEST and any(word in secret for secret in self._words))
