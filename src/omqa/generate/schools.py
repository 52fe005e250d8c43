"""The schools of the paper's Example 1, as a 3-expression."""

from functools import reduce

from omqa.generate.graphs import Files, both_ways
from omqa.k_expression import KExpression, introduce

_ONTOLOGY = """\
# A class has one captain and one deputy, so of three nominees one goes without.
Nominee SubClassOf Captain or Deputy or Unplaced
Captain SubClassOf isClassmateOf only not Captain
Deputy SubClassOf isClassmateOf only not Deputy
Pupil SubClassOf inverse teaches some Teacher
Teacher SubClassOf worksAt some School
"""
_QUERY = "q(?teacher) :- teaches(?teacher, ?pupil), Unplaced(?pupil)\n"


def schools(number: int, teachers: int, pupils: int) -> Files:
    """Return some schools, with so many teachers in each and pupils for each teacher.

    The classes have 3, 2, 1, 3, … nominees.
    """

    def group(teacher: str, nominees: int) -> KExpression:
        def pupil(i: int) -> KExpression:
            return introduce(
                f"p{teacher}_{i + 1}", 2 if i else 1, *(("Pupil", "Nominee") if i < nominees else ("Pupil",))
            )

        mates = pupil(0)
        for i in range(1, pupils):
            mates = both_ways(mates.union(pupil(i)), "isClassmateOf", 1, 2).relabel(2, 1)
        return mates.union(introduce(f"t{teacher}", 2, "Teacher")).link("teaches", 2, 1)

    def school(i: int) -> KExpression:
        groups = (group(f"{i}_{j + 1}", 3 - j % 3) for j in range(teachers))
        return reduce(KExpression.union, groups).union(introduce(f"s{i}", 3, "School")).link("worksAt", 2, 3)

    expression = reduce(KExpression.union, map(school, range(1, number + 1)))
    return {"ontology.omq": _ONTOLOGY, "query.rule": _QUERY, "data.kx": expression.serialize()}
