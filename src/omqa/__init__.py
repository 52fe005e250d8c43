"""Certain answers to queries over data and an expressive ontology."""

TYPE_CHECKING = False  # importing even `typing` would delay the command line's handler of Ctrl-C
if TYPE_CHECKING:
    from omqa.errors import InconsistentError, InputError, OmqaError, OmqaWarning, UndecidedError
    from omqa.explain.explanation import Explanation, Reason
    from omqa.formats.r2rml.mapping import Mapping
    from omqa.formats.tables.reading import Table
    from omqa.k_expression import KExpression, introduce
    from omqa.knowledge_base import KnowledgeBase, load
    from omqa.knowledge_base import open as open  # not in __all__, or `import *` would hide the built-in
    from omqa.ontologist.coherence import IncoherentError, Unsatisfiable
    from omqa.ontologist.hierarchy import Hierarchy
    from omqa.ontologist.inferences import EquivalenceError
    from omqa.ontologist.profiles import Profiles
    from omqa.result import Literal, Result, Row
    from omqa.services.owlready import sync_reasoner
    from omqa.survey.width import Width
else:
    _MODULES = {
        "errors": ("InconsistentError", "InputError", "OmqaError", "OmqaWarning", "UndecidedError"),
        "explain.explanation": ("Explanation", "Reason"),
        "formats.r2rml.mapping": ("Mapping",),
        "formats.tables.reading": ("Table",),
        "k_expression": ("KExpression", "introduce"),
        "knowledge_base": ("KnowledgeBase", "load", "open"),
        "ontologist.coherence": ("IncoherentError", "Unsatisfiable"),
        "ontologist.hierarchy": ("Hierarchy",),
        "ontologist.inferences": ("EquivalenceError",),
        "ontologist.profiles": ("Profiles",),
        "result": ("Literal", "Result", "Row"),
        "services.owlready": ("sync_reasoner",),
        "survey.width": ("Width",),
    }

    def __getattr__(name: str) -> object:
        """Each export is imported when it is first used."""
        from importlib import import_module

        for module, names in _MODULES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"omqa.{module}"), name))
        raise AttributeError(f"module 'omqa' has no attribute {name!r}", name=name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__, "open"})


__all__ = [
    "EquivalenceError",
    "Explanation",
    "Hierarchy",
    "IncoherentError",
    "InconsistentError",
    "InputError",
    "KExpression",
    "KnowledgeBase",
    "Literal",
    "Mapping",
    "OmqaError",
    "OmqaWarning",
    "Profiles",
    "Reason",
    "Result",
    "Row",
    "Table",
    "UndecidedError",
    "Unsatisfiable",
    "Width",
    "introduce",
    "load",
    "sync_reasoner",
]
