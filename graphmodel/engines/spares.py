"""The share of time without a spare, for a stock that is refilled when it falls to a reorder level."""

from graphmodel.engines.chance import Chance, shares


def shortage(demand: float, stock: int, reorder_at: int) -> Chance:
    """`demand` is the mean number of removals, a Poisson count, while an order is on its way."""
    from scipy.special import gammainc as at_least

    covered = reorder_at + 1
    unmet = demand * at_least(covered, demand) - covered * at_least(covered + 1, demand)
    return shares(max(float(unmet), 0.0), stock - reorder_at)
