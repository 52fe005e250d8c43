"""Checks of the whole completion graph, which cost too much to be assertions. They need the interpreted kernel."""

from collections import defaultdict

from omqa.kernel import codes

LISTS = {codes.ATOM: codes.ATOMS, codes.GROUP: codes.GROUPS, codes.BLOCKS: codes.BLOCKED}


def fields(graph, entry):
    return graph.subject[entry], graph.label[entry], graph.target[entry]


def dependencies(graph, entry):
    return list(graph.dependencies.items[graph.start[entry] : graph.start[entry + 1]])


def listed(graph, node, which):
    """Return the entries in one of a node's lists, oldest first."""
    entries, entry = [], graph.newest(node, which)
    while entry >= 0:
        entries.append(entry)
        entry = graph.link[entry]
    return entries[::-1]


def check_graph(graph):
    """Check the trail, and that the hash table and the records of the nodes agree with it."""
    lists, first_use = defaultdict(list), {}
    for entry in range(graph.size):
        subject, label, target = fields(graph, entry)
        premises = dependencies(graph, entry)
        assert all(0 <= premise < entry for premise in premises)
        if target != codes.CLASH:  # a clash may outlive the assumption that it has refuted
            for premise in premises:
                assert not graph.is_withdrawn(premise)
                first_use.setdefault(premise, entry)
        if 0 <= entry - graph.first_negative < graph.first_use.size:
            assert (premises, graph.level[entry], target) == ([], 1, codes.ATOM) and label <= 0
        elif target == codes.DECISION:
            assert (premises, graph.level[entry]) == ([], subject)
        elif target != codes.CLASH:
            assert graph.level[entry] == max((graph.level[premise] for premise in premises), default=0)
        if not graph.is_withdrawn(entry):
            assert graph.find(subject, label, target) >= entry
        if target >= 0 and label >= 0:
            assert graph.find(target, label ^ 1, subject) >= 0
            lists[subject, codes.ARCS].append(entry)
        elif target >= 0 and label == codes.CHILD:
            assert graph.parent[target] == subject
            lists[subject, codes.CHILDREN].append(entry)
        elif target == codes.GROUP and label >= 0:
            lists[subject, codes.STATED_GROUPS].append(entry)
        elif target in LISTS:
            lists[subject, LISTS[target]].append(entry)
    assert all(node < graph.nodes for node, _ in lists)
    for negative in range(graph.first_use.size):
        assert graph.first_use.items[negative] <= first_use.get(graph.first_negative + negative, codes.NEVER)

    signatures = {}
    for node in range(graph.nodes):
        assert [listed(graph, node, which) for which in range(codes.LISTS)] == [
            lists[node, which] for which in range(codes.LISTS)
        ]
        literals = [graph.label[entry] for entry in lists[node, codes.ATOMS] if graph.label[entry]]
        atoms = frozenset(literal for literal in literals if literal > 0)
        assert len(set(literals)) == len(literals) and all(graph.has(node, literal) for literal in literals)
        assert graph.atom_count[node] == len(atoms)
        assert graph.signature[node] == signatures.setdefault(atoms, graph.signature[node])
        assert graph.degree[node] == len(lists[node, codes.ARCS]) + len(lists[node, codes.CHILDREN])
        if graph.state[node] == codes.MERGED:
            assert graph.find(node, codes.SAME, graph.into[node]) >= 0
        if graph.parent[node] >= 0 and graph.is_alive(node):
            assert graph.is_alive(graph.parent[node])
