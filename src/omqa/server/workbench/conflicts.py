"""The conflicts in the parts that the page lays out: groups that break the same axioms, each with examples."""

from omqa.errors import Place
from omqa.explain.explanation import Reason
from omqa.server.workbench.bench import Bench
from omqa.server.workbench.names import Json, Marks, View

_GROUPS, _EXAMPLES = 100, 25


def summary(bench: Bench, view: View) -> Json:
    """Return the largest groups, with some examples of each."""
    conflicts = bench.conflicts().described(Marks())
    groups = [(group, group.examples(_EXAMPLES)) for group in conflicts.groups[:_GROUPS]]
    texts = list({reason.text for _, shown in groups for conflict in shown for part in conflict for reason in part})
    parts = dict(zip(texts, view.parts(texts), strict=True))

    def statements(reasons: tuple[Reason, ...]) -> list[Json]:
        return [
            {"parts": parts[reason.text], "place": reason.file and str(Place(reason.file, reason.line))}
            for reason in reasons
        ]

    return {
        "facts": len({fact for conflict in conflicts for fact in conflict.facts}),
        "tolerant": bench.workspace.semantics.tolerant,
        "reasons": conflicts.reasons,
        "omitted": len(conflicts.groups) - len(groups),
        "groups": [
            {
                "axioms": statements(group.axioms),
                "conflicts": len(group.conflicts),
                "facts": group.facts,
                "examples": [{"facts": statements(one.facts), "trusted": statements(one.trusted)} for one in shown],
            }
            for group, shown in groups
        ],
    }


def download(bench: Bench) -> str:
    return bench.conflicts().described().serialize("csv")
