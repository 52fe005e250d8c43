"""Theorem 8: a functional role folds a grid out of data of treewidth 2, and a Turing machine runs on it.

Invariant: each row but the first and last is in the data twice, once below the next row and once above the one
before. The two copies start at one constant, so without unique names they are the same row.
"""

from omqa.formats.problems.machines import BLANK, Machine
from omqa.generate.graphs import Files


def grid(size: int) -> Files:
    """Return a grid whose answers are the cells on the diagonal, which only the whole grid connects."""
    ontology = "Functional right\nDiagonal SubClassOf up only (right only Diagonal)\n"
    data = "\n".join([*_folded(size), "Diagonal(c0_0)", ""])
    return {"ontology.omq": ontology, "query.rule": "q(?x) :- Diagonal(?x)\n", "data.omq": data}


def run(machine: Machine, word: str, steps: int) -> Files:
    """Return a grid whose query holds unless some run of the machine accepts within the steps.

    A run that is stuck or falls off the tape fails.
    """
    size = max(steps, len(word)) + 1
    symbols = sorted({BLANK, *word, *(transition[i] for transition in machine.transitions for i in (1, 3))})
    states = sorted({*machine[:3], *(transition[i] for transition in machine.transitions for i in (0, 2))})
    axioms = ["Functional right", "right some Fails SubClassOf Fails", "up some Fails SubClassOf Fails"]
    for state in states:
        axioms += [f"In_{state} SubClassOf (right only Passive_right) and (inverse right only Passive_left)"]
        if state != machine.accept:
            axioms.append(f"In_{state} and Last SubClassOf Fails")
            for symbol in symbols:
                moves = ["Does_" + "_".join(t[2:]) for t in machine.transitions if t[:2] == (state, symbol)]
                axioms.append(f"In_{state} and Has_{symbol} SubClassOf {' or '.join(moves) or 'Fails'}")
    for state, symbol, way in sorted({transition[2:] for transition in machine.transitions}):
        move, step = f"Does_{state}_{symbol}_{way}", "right" if way == "R" else "inverse right"
        axioms.append(f"{move} SubClassOf up only (Has_{symbol} and ({step} only In_{state}))")
        if way == "L":
            axioms.append(f"{move} and Leftmost SubClassOf Fails")
    axioms += [
        "Passive_right SubClassOf right only Passive_right",
        "Passive_left SubClassOf inverse right only Passive_left",
    ]
    axioms += [
        f"(Passive_left or Passive_right) and Has_{symbol} SubClassOf up only Has_{symbol}" for symbol in symbols
    ]
    facts = [*_folded(size), f"In_{machine.start}(c0_0)"]
    facts += [f"Has_{symbol}(c0_{x})" for x, symbol in enumerate(word.ljust(size, BLANK))]
    facts += [fact for i in range(size) for fact in (f"Leftmost(c{i}_0)", f"Last({_cell(steps, i, steps > 0)})")]
    query = "q() :- Fails(c0_0)\n"
    return {"ontology.omq": "\n".join([*axioms, ""]), "query.rule": query, "data.omq": "\n".join([*facts, ""])}


def _folded(size: int) -> list[str]:
    facts = []
    for y in range(size - 1):
        facts += [f"up({_cell(y, x, False)}, {_cell(y + 1, x, True)})" for x in range(size)]
        for row, upper in ((y, False), (y + 1, True)):
            facts += [f"right({_cell(row, x, upper)}, {_cell(row, x + 1, upper)})" for x in range(size - 1)]
    return facts


def _cell(y: int, x: int, upper: bool) -> str:
    """Return the name of a cell in the strip below its row, or in that above."""
    return f"{'d' if upper and x else 'c'}{y}_{x}"
