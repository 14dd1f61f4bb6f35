"""How much work the proofs get."""

from typing import NamedTuple


class Patience(NamedTuple):
    solver_work: float
    tree_work: float
    nodes: float
    """Of branch and price."""
    listing_steps: float
    listed_bundles: int
    """For each agent."""


class Proofs:
    """More of each proves more instances, and takes longer over those that it cannot prove.

    Cells are pairs of an agent and a copy of a good. A tree's work is in array cells, of which a
    second holds some 5e7, and the solver's is in CP-SAT's deterministic seconds.
    """

    default = Patience(0.6, tree_work=1.5e7, nodes=0, listing_steps=3e5, listed_bundles=1100)
    glance = default._replace(solver_work=1.0, nodes=30)
    exact = Patience(100.0, tree_work=3e9, nodes=5000, listing_steps=3e7, listed_bundles=2**16)
    """A time limit replaces its allowances."""
    small_cells, first_tree_work, second_tree_work = 400, 3e5, 2e6
    """The tree settles most small tables before any annealing."""
    first_nodes = 60
    shallow_goods, shallow_tree_work = 24, 6.5e7
    tree_cells, solver_cells, assignment_cells = 2000, 1250, 6000
    """Beyond these, the default effort leaves out the tree, and the solver with and without
    fairness."""
    solver_size, formula_size = 30_000, 2500
    """Likewise for a model's terms, with tables and with other formulas."""
    assignment_work = 2.0
    trial_work, hopeful_gap = 2.0, 0.001
    """A large model gets this much work first, and more only if that has halved the gap."""
    small_goods, tiny_cells = 10, 4096
    """Black boxes with so few goods are asked about every bundle, and so are any with that few
    bundles in all."""
    listed_agents = 50
