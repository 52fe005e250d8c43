"""An axiom as an explanation shows it."""

import re

from omqa.explain.explanation import Reason, stated_reason
from omqa.explain.justification import Written
from omqa.explain.locality import names_in
from omqa.formats import names
from omqa.logic.terms import LABELS, local_name, short


def reason_of(written: Written) -> Reason:
    return stated_reason(text_of(written), written[0].place, written)


def text_of(written: Written) -> str:
    """Return the axiom as its file has it, with the labels that are being shown in place of names."""
    if not written[0].text:
        return str(written[0].axiom)
    labels = {local_name(name): short(name) for name in names_in(written) if name in LABELS.get()}

    def labelled(token: re.Match[str]) -> str:
        return labels.get(local_name(token[0].strip("<>")), token[0]) if token[0][0] not in '"?' else token[0]

    return re.sub(rf"{names.STRING}|\??{names.NAME}", labelled, written[0].text) if labels else written[0].text
