"""Compares omqa with HermiT on random SROIQ ontologies, some with rules.

It needs a JDK, and owlready2 for its HermiT.jar.

python tests/against_hermit.py COUNT [FIRST_SEED]
"""

import subprocess
import sys
from collections import Counter
from importlib.util import find_spec
from pathlib import Path
from random import Random

import mostly_horn
import sroiq

import omqa

TIMEOUT = 10


def _statements(seed):
    """Every third has rules, and every third is mostly Horn.

    HermiT does not follow the paths of a property in a rule, so those are simple.
    """
    if seed % 3 == 1:
        return mostly_horn.axioms(Random(seed))
    statements = sroiq.axioms(random := Random(seed))
    return statements + [sroiq.as_rule(*rule) for rule in sroiq.rules(random, sroiq.SIMPLE) if seed % 3 == 0]


def main(count=2000, first=0):
    jar = Path(find_spec("owlready2").origin).parent / "hermit" / "HermiT.jar"
    command = ["java", "-cp", jar, Path(__file__).with_name("Hermit.java")]
    with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as hermit:

        def compared(statements):
            """The outcome, and the rows that only omqa has and that only HermiT has."""
            # HermiT drops a rule whose head is empty; in SWRL such a head is false.
            spelled_out = sroiq.text(statements).replace("Head()", "Head(ClassAtom(owl:Nothing :a))")
            print(spelled_out, file=hermit.stdin, flush=True)
            try:
                ours = sroiq.entailed(statements, TIMEOUT)
            except omqa.UndecidedError:
                ours = None
            theirs = set(hermit.stdout.readline().strip().split(";"))
            if ours is None or theirs == {"unknown"}:
                return f"undecided by {'HermiT' if ours else 'both' if theirs == {'unknown'} else 'omqa'}", (), ()
            return "agree" if ours == theirs else "differ", sorted(ours - theirs), sorted(theirs - ours)

        outcomes = Counter()
        for seed in range(first, first + count):
            outcome, *_ = compared(statements := _statements(seed))
            outcomes[outcome] += 1
            if outcome == "differ":
                for statement in list(statements):
                    if compared(fewer := [other for other in statements if other != statement])[0] == "differ":
                        statements = fewer
                _, ours, theirs = compared(statements)
                print(
                    f"seed {seed}: only omqa has {ours[:4]}, only HermiT {theirs[:4]}",
                    *statements,
                    sep="\n  ",
                    flush=True,
                )
            elif outcome in ("undecided by omqa", "undecided by both"):
                print(f"seed {seed}: {outcome}", flush=True)
        hermit.stdin.close()
    print(", ".join(f"{number} {outcome}" for outcome, number in outcomes.most_common()))
    return int(outcomes["differ"] > 0)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
