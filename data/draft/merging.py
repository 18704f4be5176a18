"""Merge neighbouring customers within each country, and measure how far that moves the freight.

It is Ward's method, weighted by what each buys: merge the two groups whose merging adds least to the weighted sum of
squared distances from their centres.
"""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from plantplan.data.places.cities import great_circle
from plantplan.model.arrays import Floats, Ints, total

POSITION = ["latitude", "longitude"]
LEAST_WEIGHT = 1e-9
"""Of the largest. A customer whose sales were all returned still needs some weight, to have a centre."""


def _on_sphere(position: Floats) -> Floats:
    north, east = np.radians(position).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _merges(point: Floats, weight: Floats) -> Iterator[tuple[float, int, int]]:
    """Each merge's cost, and a member of each of its groups. A chain of nearest neighbours finds them in n² steps."""
    point, weight, alive, chain = point.copy(), weight.copy(), np.ones(len(point), dtype=bool), list[int]()
    while alive.sum() > 1:
        chain = chain or [int(alive.argmax())]
        last = chain[-1]
        cost = weight * weight[last] / (weight + weight[last]) * ((point - point[last]) ** 2).sum(axis=1)
        cost[~alive], cost[last] = np.inf, np.inf
        if len(chain) == 1 or cost.min() < cost[chain[-2]]:
            chain.append(int(cost.argmin()))
            continue
        pair, chain = chain[-2:], chain[:-2]
        yield float(cost[pair[0]]), pair[0], last
        point[pair[0]] = weight[pair] @ point[pair] / weight[pair].sum()
        weight[pair[0]], alive[last] = weight[pair].sum(), False


def groups_of(markets: pd.DataFrame, volume: Floats, most: int) -> Ints:
    """Each market's group. Those with no position go with their country's largest that has one."""
    weight, position = np.maximum(volume, LEAST_WEIGHT * max(volume.max(), 1.0)), markets[POSITION].to_numpy()
    group, merges = np.arange(len(markets)), []
    for country, members in markets.groupby("country").indices.items():
        if not country:
            continue
        members = members[np.argsort(-weight[members], kind="stable")]
        own = position[members]
        placed = own[~np.isnan(own[:, 0])]
        own[np.isnan(own[:, 0])] = placed[0] if len(placed) else 0.0
        towns, first, town = np.unique(own, axis=0, return_index=True, return_inverse=True)
        # Those in one town cost nothing to merge. Each that has no position waits until all others are merged.
        free = np.where(np.isnan(position[members, 0]), np.inf, 0.0)
        merges += [(free[at], members[first[town[at]]], members[at]) for at in np.setdiff1d(range(len(own)), first)]
        between = _merges(_on_sphere(towns), total(town, weight[members], len(towns)))
        merges += [(cost, members[first[one]], members[first[other]]) for cost, one, other in between]
    for _, one, other in sorted(merges)[: max(len(markets) - most, 0)]:
        group[group == group[other]] = group[one]
    return np.unique(group, return_inverse=True)[1]


def merged(markets: pd.DataFrame, volume: Floats, group: Ints) -> pd.DataFrame:
    """One market for each group, named after its largest member, at the centre of those that have a position."""
    order = np.lexsort((-volume, group))
    largest = markets.iloc[order[np.unique(group[order], return_index=True)[1]]].reset_index(drop=True)
    others, count = np.bincount(group) - 1, len(largest)
    points = np.nan_to_num(_on_sphere(markets[POSITION].to_numpy())) * np.maximum(volume, LEAST_WEIGHT)[:, None]
    x, y, z = (total(group, axis, count) for axis in points.T)
    centre = np.degrees(np.column_stack([np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x)])).round(3)
    centre[(x == 0) & (y == 0) & (z == 0)] = np.nan
    largest.loc[others > 0, POSITION] = centre[others > 0]
    largest["customer"] += [f" and {more:,} more" * bool(more) for more in others]
    return largest.assign(city=largest["city"].where(others == 0, ""))


def shift_words(start: Floats, before: Floats, after: Floats, volume: Floats, plants: pd.Series) -> str:
    """By line: its plant's position, its market's before and after the merging, and what it carries."""
    known = ~np.isnan(before[:, 0]) & (volume > 0)
    if not known.any():
        return "No customer has a position, so how far that moves the freight is not known."
    moved = np.average(great_circle(before[known], after[known]), weights=volume[known])
    said = f"That moves the average delivery by {moved:,.0f} km."
    measured = known & ~np.isnan(start[:, 0])
    carried = pd.DataFrame({end: great_circle(start, at) * volume for end, at in enumerate((before, after))})
    by_plant = carried[measured].groupby(plants[measured].to_numpy()).sum()
    by_plant = by_plant[by_plant[0] > 0]
    if len(by_plant):
        change, share = by_plant[1] / by_plant[0] - 1, volume[measured].sum() / volume[volume > 0].sum()
        worst = change.abs().idxmax()
        said += (
            f" Freight by distance changes by {by_plant[1].sum() / by_plant[0].sum() - 1:+.1%} in all, and most for "
            f"{worst}, by {change[worst]:+.1%}. That is measured on the {share:.0%} of the goods whose plant and "
            "customer were both found."
        )
    return said
