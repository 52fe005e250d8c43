"""Routes a request of the page to its reply. The page and these routes change together, so they are no interface."""

import json
import warnings

from omqa.errors import InputError, OmqaError, OmqaWarning, offset_of
from omqa.remedies import reworded
from omqa.server import jobs
from omqa.server.jobs import Reply, Settings
from omqa.server.workbench import conflicts, entities, explanations, overview, results
from omqa.server.workbench.bench import Bench, Question
from omqa.server.workbench.names import NAMES, Json, View, unmarked
from omqa.services.workspace import Workspace

_MAX_EXPLANATIONS = 20


def reply(route: str, message: Json, settings: Settings, workspace: Workspace) -> Reply:
    """Answer a request as JSON, with its warnings; or with an error, and its place in the text of the query."""
    bench = Bench.of(workspace)
    try:
        with warnings.catch_warnings(record=True, action="always", category=OmqaWarning) as caught:
            if route == "download" and isinstance(format := message.get("format"), str):
                text = results.download(bench, _question(message, settings), format)
                messages = (reworded(str(warning.message), "page") for warning in caught)
                return Reply(200, text, headers=jobs.listed("OMQA-Warnings", messages))
            if route == "conflicts.csv":
                return Reply(200, conflicts.download(bench), "text/csv")
            routed = _routed(route, message, settings, bench, bench.names.view(str(message.get("view", NAMES))))
    except (OmqaError, ValueError) as error:
        place = {"line": error.line, "offset": offset_of(error)} if isinstance(error, InputError) else {}
        cause = f"{error.cause}. {error.remedy}." if isinstance(error, InputError) else str(error)
        fault = {"error": reworded(unmarked(cause), "page"), **place}
        return Reply(jobs.status_of(error), json.dumps(fault), "application/json")
    notes = [unmarked(str(warning.message)) for warning in caught if warning.category is OmqaWarning]
    content = {"warnings": notes} | routed
    for key in content.keys() & {"warnings", "reasons"}:
        content[key] = [reworded(text, "page") for text in content[key]]
    return Reply(200, json.dumps(content), "application/json")


def _routed(route: str, message: Json, settings: Settings, bench: Bench, view: View) -> Json:
    match route, message:
        case "overview", _:
            return overview.overview(bench)
        case "verdict", _:
            return overview.verdict(bench)
        case "conflicts", _:
            return conflicts.summary(bench, view)
        case "tree", {"properties": bool(properties)}:
            return overview.tree(bench, view, properties)
        case "counts", _:
            return overview.counts(bench)
        case "examples", _:
            return overview.examples(bench, view)
        case "names", {"text": str(text), "kinds": list(kinds), "prefixes": dict(prefixes)}:
            declared = {prefix: str(namespace) for prefix, namespace in prefixes.items()}
            return {"names": bench.search.containing(view, text, list(map(str, kinds)), declared)}
        case "entity", {"name": str(name)} if name:
            return entities.entity(bench, view, name, message.get("whole") is True)
        case "rows", {"offset": int(offset), "order": str() | None as order, "descending": bool(descending)}:
            return results.page(bench, view, _question(message, settings), offset, order, descending)
        case "why", {"number": int(number)} if 0 <= number < _MAX_EXPLANATIONS:
            return _why(message, settings, bench, view, number)
    raise ValueError("the request is not one that the page makes")


def _why(message: Json, settings: Settings, bench: Bench, view: View, number: int) -> Json:
    match message:
        case {"values": list(values), "typed": bool(typed)} if all(isinstance(one, str | None) for one in values):
            return explanations.of_row(bench, view, _question(message, settings), values, typed, number)
        case {"triple": [str(subject), str(predicate), str(target)]}:
            return explanations.of_triple(bench, view, (subject, predicate, target), number)
        case {"axiom": str(axiom)}:
            return explanations.of_axiom(bench, view, axiom, number)
        case {"unsatisfiable": str(name)}:
            return explanations.of_unsatisfiable(bench, view, name, number)
    return explanations.of_inconsistency(bench, view, number)


def _question(message: Json, settings: Settings) -> Question:
    match message:
        case {"question": {"text": str(text), "show": str(show), "direct": bool(direct), **others}}:
            return Question(text, show, direct, settings.w3c, settings.allow_incomplete, others.get("stated") is True)
    raise ValueError("the request has no query")
