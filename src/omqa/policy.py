"""All the thresholds by which omqa chooses a route or gives one up, in one value.

No threshold bears on whether a row is right. Each has the measurement behind it where there is one; the others are
estimates, to be replaced when a profile shows them. Constants that only choose between two ways of making one array
operation, such as the length from which NumPy beats a loop, stand beside that operation.

Tests reach the routes of large inputs on small ones with `using`.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import Any, NamedTuple


class StateBudget(NamedTuple):
    """What dynamic programming over one decomposition may cost."""

    degree: int  # the most neighbours that a vertex may have when it is eliminated
    pairs: int  # the most pairs of states that one step may combine
    steps: float  # how many steps may combine that many


@dataclass(frozen=True, slots=True)
class Policy:
    """The thresholds, grouped by the code that reads them."""

    # --- Limits on what is listed. Past them a question is undecided.
    # The rows of one relation. At 4 bytes a cell, with the copies that a sort makes, more take several gigabytes.
    max_rows: int = 100_000_000
    # The facts of a k-expression that are listed for a method which cannot read it as it stands.
    max_listed: int = 20_000_000

    # --- The search for conflicts.
    # The matches of one conflict that are joined at once, and the conflicts that are kept, but for twins.
    max_matches: int = 2_000_000
    # The copies of one constant, and of all assertions: so many, and so many for each. Past these it takes cases.
    versions: int = 1024
    copied_facts: tuple[int, int] = (2_000_000, 4)
    # The longest path along which a constant follows the versions of another.
    followed_depth: int = 8
    # The splits into cases, after which the facts that hang together are all in doubt.
    conflict_cases: int = 2000
    # Likewise the clashes that one fact is found in, each of which is a kind of conflict by itself.
    clashes_per_fact: int = 300
    # A trial of so many assertions costs hardly more than one of none.
    small_trial: int = 500
    # After so many clashes in one set of assertions, its parts are searched first.
    clashes_before_parts: int = 8

    # --- The planner: which engine goes first.
    # Whether the tableau may go before the state sets at all.
    tableau_first: bool = True
    # The facts that it then takes on. It pays for each fact, and the state sets for each clause and distinct type; on
    # the benchmark's workloads they draw level at about this many.
    tableau_facts: int = 30_000
    # From so many facts on, it runs on an abstraction of them.
    abstraction_from: int = 30_000
    # Each so many clauses allow the tableau as many facts again, in both of those.
    clauses_per_allowance: int = 300
    # An abstraction may keep so many more facts for each distinct type, which the state sets would pay for.
    facts_per_type: int = 50
    # The tableau takes on so many times as many facts under nominals or qualified counting, which the state sets often
    # cannot decide.
    equality_factor: int = 200
    # It takes on so many times fewer if the kernel is interpreted, which takes about 25 times as long on GALEN and the
    # wine ontology.
    interpreted_divisor: int = 40
    # The first turn of the paper's method ends after so many seconds, and so many more for each fact, if the tableau
    # has yet to have its own. It is an estimate, meant to be far more than data of low width takes.
    turn_seconds: tuple[float, float] = (60, 2e-4)
    # Its second turn is so many times as long. The last has no limit.
    turn_growth: int = 10
    # If a change affects one individual in so many, all are reasoned over anew.
    affected_share: int = 4
    # The passes over the facts in search of the affected component. Together they cost about as much as finding all
    # components.
    affected_passes: int = 8
    # The queries whose answers are kept for the time after a change.
    kept_queries: int = 100
    # The earlier states of the facts whose answers are kept, beside the last that was reasoned over as a whole.
    kept_states: int = 3
    # The parts of changed facts whose reasoners are kept.
    kept_parts: int = 8
    # The parts that look-ups reason over after a change, before all the facts are indexed anew.
    looked_up_parts: int = 30
    # The reasoners that are kept for the ontology with the definitions of some query.
    kept_extensions: int = 4
    # The classes that are classified in one model, so that its size does not grow with the ontology's.
    classes_per_model: int = 50_000
    # The values on which the entailment of a key with data properties is tried.
    key_samples: int = 40

    # --- Normalisation and equality.
    # A GF2 quantifier whose condition has more cases in disjunctive normal form is expressed with edge objects.
    guard_cases: int = 16
    # A cell of so few data values is split into nominals, even if no axiom can use it up, since a query might.
    split_values: int = 8
    # Up to so many distinct values are left to the search. For more, the pigeonhole principle is stated as clauses.
    searched_values: int = 8
    # The combinations of finite ranges whose capacity is recorded for one key. They only spare a search.
    key_capacities: int = 64
    # The neighbours of a constant that are compared in pairs, in search of some that are known to differ.
    compared_neighbours: int = 40

    # --- Evaluation of queries.
    # The matches of a cyclic query whose images are read off the first model. Each later one gives four times as many.
    sampled_matches: int = 64
    # An image is answered as a join for all candidates at once if one in so many of those matches has it.
    joined_images: int = 16
    # A candidate is left open once so many models have lacked all its earlier matches, and yet had another.
    fruitless_models: int = 40
    # A join with at most so many intermediate rows is made without seeking a decomposition.
    modest_rows: int = 1_000_000
    # So is one with at most so many times the facts that it starts from.
    modest_growth: int = 20
    # The sweeps of semi-join reduction. A cycle could go on shrinking for as many as the data is deep.
    semijoin_sweeps: int = 4

    # --- SPARQL.
    # The rows that the look-ups of one query may handle, and that a join of row tables may have. They take about as
    # long as the least that whole columns take on a million facts. With 0 there are no look-ups.
    look_up_rows: int = 20_000
    # Whether each query that look-ups serve is answered from whole columns too, and the two are asserted to agree.
    check_look_ups: bool = False
    # Under a LIMIT, the first block is matched in batches if it takes so many rows more than are wanted.
    rows_beyond_limit: int = 50
    # Each of those batches is so many times as large as the one before.
    batch_growth: int = 3
    # For a role that it cannot follow along the facts, the index asks the reasoner about so many terms in one query.
    index_questions: int = 3
    # The sorted lists of candidates that the index keeps for queries with a LIMIT.
    kept_orders: int = 64
    # The answers of the reasoner that it keeps.
    kept_index_answers: int = 4096
    # So many named graphs are asked one by one, and more all at once.
    few_graphs: int = 4
    # The rows of a join that is only made to be filtered. A larger one is made in pieces.
    rows_at_once: int = 4_000_000
    # With fewer individuals for each property, `:a ?p ?o` is read from all pairs, and not asked for each property.
    individuals_per_property: int = 10
    # For all pairs of `owl:differentFrom`, individuals are tried as one. At most so many that fail are not halved.
    unsplit_individuals: int = 16
    # Such a try is given up after so many seconds, and so many more for each fact, since it only saves work.
    merger_test_seconds: tuple[float, float] = (2, 1e-4)
    # The combinations of names that may be tried for the variables of a class expression or an axiom.
    template_instances: int = 50_000

    # --- Saturation.
    # Whether it goes before the tableau in classification.
    saturation_first: bool = True
    # The integers that its contexts may take, of 4 bytes each: so many, and so many more for each class and filler.
    context_entries: tuple[int, int] = (1_000_000, 10_000)
    # The models that are built, each with other disjuncts, for the classes that those before have not settled.
    # On Uberon with RO they leave 829, 33, 1 and 1 classes, and on ENVO 554, 278, 278 and 16.
    saturation_models: int = 4
    # The atoms in the contexts of the classes that are left, from which the tableau starts with their implications.
    implications_from: int = 200_000

    # --- The tableau.
    # The trail entries of one model, which take 50 bytes each.
    model_entries: int = 30_000_000
    # A model may have so many more for each stated fact.
    model_entries_per_fact: int = 50
    # The trail entries that one question may derive and undo: so many, and so many more for each stated fact.
    undone_entries: tuple[int, int] = (500_000_000, 500)
    # The same while another engine has yet to have its turn. `interpreted_divisor` applies to the first.
    undone_at_first: tuple[int, int] = (500_000, 2)
    # And if the axioms can make two objects one, which that engine is unlikely to decide.
    undone_at_first_with_equality: tuple[int, int] = (20_000_000, 100)
    # So many more for each pair of a property that takes cases. That engine would need a class for each constant.
    undone_per_pair: int = 200
    # Undoing so many models is not charged: one for the bounds, and two to refute what lies between.
    free_models: int = 3
    # After so many queries with fresh classes, the tableau is made anew.
    definitions_per_tableau: int = 50
    # The assumptions of one model, in the search for disjoint classes.
    assumptions_per_model: int = 20_000
    # A negative assumption is left to a later model if the backjump that it causes would undo more trail entries.
    far_backjump: int = 30_000
    # That limit falls to this one once the search is thrashing.
    near_backjump: int = 30
    # It counts as thrashing when it has undone so many times as many entries as the trail has.
    models_undone: int = 2
    # The branching points of so many of the latest conflicts are decided first after a backjump.
    recalled_conflicts: int = 8
    # The nodes with the same signature that are tried as blockers of a node, before its ancestors.
    blocker_tries: int = 8
    # A proof about a constant is generalised to a lemma if it has undone so many trail entries.
    lemma_from: int = 40
    # The facts that the premise of a lemma may have.
    lemma_facts: int = 64
    # The lemmas that are kept at one time. With 0 there are none.
    kept_lemmas: int = 64
    # A lemma is dropped when matching it has taken so many steps for each trail entry that it has saved.
    lemma_patience: int = 8

    # --- ABox abstraction.
    # The rounds of merging equal individuals. Each takes a pass over the facts, which the tableau on all of them does
    # not.
    merger_rounds: int = 20
    # The further models that are tried before the abstraction is refined.
    other_models: int = 3
    # A part with more constants is hardly ever like another, and joins the core.
    part_size: int = 64
    # A constant with more edges would tie many parts into one, and joins the core.
    hub_degree: int = 32
    # The rounds of colour refinement by which parts are compared.
    colour_rounds: int = 3
    # After so many rounds of refinement the abstraction is given up.
    refinement_rounds: int = 16
    # After so many, a property with a violated assertion is kept whole, since data can be deep.
    careful_rounds: int = 6
    # An abstraction must have so many times fewer facts. It is solved about that often, and all the facts only once.
    abstraction_gain: int = 4
    # So many facts for each of its constants may as well be kept, since a further round costs more.
    cheap_facts: float = 4

    # --- Rules.
    # A rule is stopped once one individual has gained a value in so many rounds.
    value_rounds: int = 3000
    # After so many turns of rules and axioms, the axioms on their recursions run among the rules. That has more classes
    # and properties listed, and most programs are done by then.
    turns_without_axioms: int = 3
    # A round that follows reasoning with the axioms counts as so many.
    rounds_per_turn: int = 30
    # The work of a rule counts after so many rounds in which it made values.
    free_rounds: int = 4
    # The values and facts that rules may then make: so many, and so many more for each stated fact.
    made_values: tuple[int, int] = (200_000, 5)
    # The characters of a literal that such a rule may read.
    made_literal_length: int = 20_000
    # A tree-shaped rule with at most so many atoms becomes an axiom.
    rolled_up_atoms: int = 50
    # The instances of rules that may take part in reasoning by cases.
    ground_instances: int = 50_000

    # --- The paper's method.
    # The nullary atoms that copies of nominals may share. Every object carries all of them.
    shared_atoms: int = 400
    # With more atoms than this, the node clauses are indexed.
    indexed_atoms: int = 500
    # The contexts of the generous chase, past which all the successors for one existential restriction share one.
    generous_contexts: int = 1000
    # The rounds in which hasValue adds facts. Each saturates anew, so a longer cascade is left to the tableau.
    has_value_rounds: int = 10
    # The patterns to which one query is rewritten.
    patterns: int = 5000
    # The foldings that are tried for them, and the placements of a query in the trees of one model.
    foldings: int = 200_000
    # The cases into which a query is split for the literals that axioms give.
    value_cases: int = 5000
    # From so many constants on, one model is guessed first. That took 1.1 s against 12.9 s on a cyclic query on UOBM.
    guess_from: int = 2000
    # The attempts at that model.
    guesses: int = 4
    # From so many edges on, a residual with fewer edges than constants has one colour for each role. On 300,000 edges
    # of pedigrees that leaves 1,100 distinct joins of 18,000. On wide ones it would triple the time of the state sets.
    shared_colours_from: int = 20_000
    # The conflicts that such a colour may have. Each can double a state set.
    shared_conflicts: int = 8
    # If the facts beside a k-expression are too wide, it is listed, up to so many facts for each constant.
    listed_per_constant: int = 50
    # Cliques whose members have more edges of their own are first solved without them.
    clique_edges: int = 4
    # The budgets of dynamic programming, by effort. The last keeps a state set under about a gigabyte.
    state_budgets: tuple[StateBudget, ...] = (
        StateBudget(16, 50_000, 3),
        StateBudget(32, 500_000, 6),
        StateBudget(256, 10_000_000, math.inf),
    )
    # Each constant allows so many more pairs of states.
    pairs_per_constant: int = 20
    # Small components share a solver, up to so many constants.
    sat_batch: int = 1000
    # The conflicts of the solver at the least effort, beside one for each constant.
    sat_conflicts: int = 10_000
    # Local search is tried where so many edges are left between narrow parts, or so many constants are too wide for
    # the state sets. On a pedigree with 11,000 such edges it takes 0.03 s, and SAT 9 s for its first model alone.
    repair_from: int = 1000
    # It is not tried with more edges for each constant, since dense data suits the state sets.
    repair_edges: int = 4
    # The arcs that it may visit for each constant and arc: for a first model, and in each round over the candidates.
    repair_work: int = 20
    # The arcs that it may visit for one candidate, in each of those rounds.
    repair_work_each: tuple[int, ...] = (200, 5000)
    # It is given up if its first round fails on so many candidates, and on this share of them besides. On pedigrees it
    # fails on one in a thousand.
    repair_failures: tuple[int, float] = (50, 0.02)
    # The matches that are grounded for one model, beside a few for each candidate.
    matches_per_model: int = 20_000
    # At the least effort, a larger state set makes worse clauses than its part does.
    part_states: int = 100
    # The rounds at the least effort, each of which finds one more demand on every part that needs it.
    demand_rounds: int = 20
    # A graph with more arcs is first eliminated in rounds of array operations.
    vectorised_arcs: int = 20_000
    # From this degree on, a vertex is compared with others as a near-twin.
    dense_degree: int = 6
    # The degree up to which modules are eliminated, when width is measured.
    elimination_degree: int = 32
    # Above this width, merging near-twins is tried too.
    narrow_width: int = 12
    # Among so many modules, any two may be tried as near-twins.
    compared_modules: int = 3000
    # The labels that may tell two near-twins apart.
    near_twin_differences: int = 24
    # The degree up to which vertices are eliminated, for a decomposition that is only to be measured.
    measured_degree: int = 2000
    # The pairs of neighbours that eliminating vertices of high degree may visit: so many, and so many for each arc.
    elimination_work: tuple[int, int] = (30_000_000, 20)
    # The arcs that the rounds of contracting twins may read: so many, and so many times the graph. A graph that needs a
    # round for each vertex thus stays near-linear.
    twin_arcs: tuple[int, int] = (2_000_000, 12)
    # The paths of two edges among which cliques are sought: so many, and so many more for each arc.
    triangle_paths: tuple[int, int] = (50_000_000, 50)
    # In a wide component, a bag gets a state set if the weight below it is so many times the square of its size. The
    # weight of a module is the square of its size too, which bounds its edges.
    part_weight: int = 8
    # A k-expression of the residual with at most so many facts may be listed, however few constants it has.
    always_listed: int = 1_000_000
    # A given k-expression with at most so many facts is listed when width is measured, in search of a narrower one.
    listed_for_measuring: int = 2_000_000

    # Updates

    # Inserted triples join those of earlier updates until they are so many, since appending takes a pass over them.
    triples_per_update_segment: int = 10_000

    # Closed names

    # A constant holds so many numbered neighbours along a closed property, and helper objects hold the rest.
    numbered_neighbours: int = 8
    # The instances of a closed name that may be listed as nominals, where an object without a name must be one of them.
    closure_nominals: int = 20_000
    # A closure with at most so many rows goes into a trial whole. Of a larger one, a constant with more is left open.
    whole_closure: int = 200
    # The search that varies one model has a byte for each constant and relevant atom, and at most so many.
    dpll_cells: int = 1_000_000_000
    # The clauses and arcs that it may visit for each of those and each arc: for a first model, and for all candidates.
    dpll_work: int = 50
    # Those that it may visit for one candidate, in each round over them.
    dpll_work_each: tuple[int, ...] = (5_000, 1_000_000)
    # "Why not" tries to close so many names, and does so on the facts near the row if there are more than so many.
    closing_hints: tuple[int, int] = (12, 2_000)
    # It gives no hint after so many seconds, and so many more for each fact.
    closing_hint_seconds: tuple[float, float] = (5, 3e-6)
    # The steps of an explanation, or what is missing, may take as long as the rest of it did, or else so many seconds.
    elaboration_seconds: float = 4
    # The steps are sought with so many lines, trials, objects without a name, and cases within one another.
    step_limits: tuple[int, int, int, int] = (2_000, 150, 12, 6)
    # "Why not" unfolds so many concepts, tries so many sets of facts, and names so many.
    addition_limits: tuple[int, int, int] = (40, 8, 3)

    # A writer of a store waits so many seconds for another.
    store_wait: float = 30
    # Its log is compacted after so many changes, or once that is larger than the snapshot and than so many bytes.
    logged_changes: int = 250
    logged_bytes: int = 1 << 22
    # A change of more bytes is written as a snapshot at once.
    largest_logged: int = 1 << 26
    # Saving seeks the classes of all individuals for so many seconds, and so many more for each fact.
    realization_seconds: tuple[float, float] = (5, 1e-5)


_DEFAULT = Policy()
_current: ContextVar[Policy] = ContextVar("policy", default=_DEFAULT)


def policy() -> Policy:
    """Return the policy that is in force."""
    return _current.get()


@contextmanager
def using(**thresholds: Any) -> Iterator[None]:
    """Run the block with other values for some thresholds."""
    token = _current.set(replace(policy(), **thresholds))
    try:
        yield
    finally:
        _current.reset(token)
