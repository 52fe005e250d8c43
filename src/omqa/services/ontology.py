"""Questions about the knowledge base as a whole: consistency, coherence, hierarchies, profiles and width."""

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, get_args

from omqa import remedies
from omqa.engine_names import AxiomKind, Engine
from omqa.errors import InconsistentError, InputError, Place, UndecidedError
from omqa.formats.detect import FORMATS
from omqa.formats.results.labels import all_labels, best_labels
from omqa.logic.queries import Query
from omqa.reasoner.reasoner import Notes, Reasoner
from omqa.services.questions import parse_query
from omqa.services.workspace import Workspace, chosen

if TYPE_CHECKING:
    from omqa.ontologist.coherence import Unsatisfiable
    from omqa.ontologist.hierarchy import Hierarchy
    from omqa.ontologist.inferences import Allowed
    from omqa.ontologist.profiles import Profiles
    from omqa.survey.width import Width


def prove_consistent(workspace: Workspace, engine: Engine = "auto") -> None:
    """Raise InconsistentError if there is no model, and UndecidedError if axioms that omqa cannot use leave it open."""
    with workspace.reasoning(engine) as notes:
        workspace.reasoner.prove_model(notes)


def is_consistent(workspace: Workspace, engine: Engine = "auto") -> bool:
    """Decide whether there is a model, or raise UndecidedError."""
    try:
        prove_consistent(workspace, engine)
    except InconsistentError:
        return False
    return True


def may_be_consistent(workspace: Workspace) -> bool:
    """Decide whether the facts have a model with those axioms that omqa can use."""
    try:
        workspace.reasoner.require_model(Notes())
    except InconsistentError:
        return False
    return True


def labels(workspace: Workspace, language: str) -> dict[str, str]:
    """Return the label of each name that has one, in this language where possible."""
    return best_labels(all_labels(workspace.assembled.database), language)


def classify(workspace: Workspace, properties: bool) -> "Hierarchy":
    """Return the inferred hierarchy of the classes, or of the properties."""
    from omqa.ontologist import classification

    with workspace.reasoning() as notes:
        find = classification.properties if properties else classification.classes
        return find(workspace.reasoner, notes, workspace.assembled.lexicon.prefixes)


def unsatisfiable(workspace: Workspace) -> list["Unsatisfiable"]:
    """Return the unsatisfiable classes and properties, roots first. The list is empty only if none can be missing."""
    from omqa.ontologist.coherence import incoherence

    with workspace.reasoning() as notes:
        entities = incoherence(workspace.reasoner, notes)
        if not entities and notes.reasons:
            raise UndecidedError("nothing unsatisfiable was found, but: " + "; ".join(dict.fromkeys(notes.reasons)))
        return entities


def profiles(workspace: Workspace) -> "Profiles":
    """Check the ontology against OWL 2 DL and its profiles."""
    from omqa.ontologist.profiles import profiles

    workspace.require_one_machine("checking profiles")
    stated, reasoner = workspace.stated, workspace.reasoner
    if workspace.semantics.ignore_unsupported:  # what is left out is a part of the ontology still
        reasoner = Reasoner(stated.ontology, stated.database, reasoner.unique_names)
    return profiles(stated, reasoner)


def with_inferences(
    workspace: Workspace,
    format: str,
    axioms: Iterable[AxiomKind],
    *,
    indirect: bool,
    new_only: bool,
    allow_incomplete: bool,
    relax: bool = False,
    reduce: bool = False,
    merge_imports: bool = False,
    annotate_inferred: bool = False,
    equivalent_classes_allowed: "Allowed" = "all",
) -> Iterable[bytes]:
    """Return the pieces of a file that has the ontology and its inferred axioms of these kinds."""
    from omqa.ontologist import inferences, release

    kinds = chosen("kind of axiom", [axioms] if isinstance(axioms, str) else axioms, get_args(AxiomKind))
    (syntax,) = chosen("format", [FORMATS.get(format.lower(), format)], release.SYNTAXES)
    (allowed,) = chosen("equivalent_classes_allowed", [equivalent_classes_allowed], get_args(inferences.Allowed))
    if new_only and merge_imports:
        raise ValueError("imports cannot be merged where only the new axioms are written")
    if not new_only:
        workspace.require_one_machine("writing the input again")
    with workspace.reasoning() as notes:
        changes = inferences.inferred(kinds, indirect, allowed, workspace.reasoner, notes)
        if notes.reasons and not allow_incomplete:
            remedy = f"{remedies.ALLOW_INCOMPLETE} to accept that"
            raise UndecidedError(f"axioms may be missing; {remedy}: {'; '.join(dict.fromkeys(notes.reasons))}")
        changes = changes.relax(workspace.reasoner) if relax else changes
        changes = changes.reduce(workspace.reasoner) if reduce else changes
        return release.Release(
            workspace.assembled, changes, new_only=new_only, merge_imports=merge_imports, annotate=annotate_inferred
        ).pieces(syntax)


def width(
    workspace: Workspace, query: str | None, tree: bool = False, prefixes: Mapping[str, str] | None = None
) -> "Width":
    """Return an upper bound on the cliquewidth, or with `tree` the treewidth, of the data or of a query's residual."""
    from omqa.survey.width import Width

    workspace.require_one_machine("measuring width")
    with workspace.reasoning() as notes:
        reasoner = workspace.reasoner
        if query is None:
            return Width.of_data(reasoner.database, tree, workspace.assembled.ontology.statements)
        parsed = parse_query(workspace, query, prefixes)
        plain = parsed if isinstance(parsed, Query) else parsed.plain
        if plain is None:
            remedy = "Leave out FILTER, OPTIONAL and the like"
            raise InputError(Place("query"), "width is measured only for a plain pattern", remedy)
        return Width.of_residual(*reasoner.largest_residual(plain, notes), tree)
