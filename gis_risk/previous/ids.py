"""Hand ids down from one run to the next, for slopes and hotspots alike.

An id stays with its ground. It is also held to the ground that it was first given to, so that it can't creep away over
the years. That ground is remembered for ever, so no other ground gets the id, and the same ground can get it back.
"""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np
import pandas as pd
import shapely

from gis_risk.previous.same_ground import MOSTLY, UNMOVED_M, are_same_ground, links_between, one_to_one

_ALL_BUT_SAME = 0.9


class HandedDown(NamedTuple):
    ids: np.ndarray  # For each new row.
    events: pd.DataFrame  # event, old_id, new_id and shape.
    first_ground: pd.DataFrame  # id, process and shape, for ids that are gone or no longer have their first shape.
    moved: list[str]  # The user's own ids that now lie on other ground.


def handed_down(
    old: pd.DataFrame,
    new: pd.DataFrame,
    first_ground: pd.DataFrame,
    prefix: str,
    are_lines: bool,
    spoken_for: Collection[str] = (),
) -> HandedDown:
    """Each table has `id`, `shape` and `process`. In `new`, only an id that the user gave is filled.

    Lines are in the order of their urgency, and new ones have a `reach_m`.
    A fresh id is `prefix` and a number, and is none of those `spoken_for`.
    """
    gone = first_ground[~first_ground.id.isin(old.id)].reset_index(drop=True)
    ids = new.id.to_numpy(object, copy=True)
    links = _links(old, new, are_lines)
    _give(ids, old, _near_first_ground(links, old, new, first_ground, are_lines))
    _give_to_shapeless(ids, old, new)
    if pd.isna(ids).any() and len(gone):
        still_unnamed = new.assign(shape=new["shape"].where(pd.isna(ids), None))
        _give(ids, gone, _links(gone, still_unnamed, are_lines))
    is_fresh = pd.isna(ids)
    ids[is_fresh] = _fresh_ids(is_fresh.sum(), prefix, [*old.id, *gone.id, *new.id.dropna(), *spoken_for])

    named = new.assign(id=ids)
    events = _events(old, named, links, gone.id)
    moved = _moved(pd.concat([old, gone]), new[new.id.notna()], are_lines)
    return HandedDown(ids, events, _first_ground(first_ground, old, named), moved)


def _links(old: pd.DataFrame, new: pd.DataFrame, are_lines: bool) -> pd.DataFrame:
    """With the best claim to an id first."""
    reach_m = new.reach_m.to_numpy(float) if are_lines else None
    links = links_between(old["shape"].to_numpy(), new["shape"].to_numpy(), reach_m)
    # A catchment covers many hillsides, and is none of them.
    is_other_process = old.process.to_numpy()[links.old] != new.process.to_numpy()[links.new]
    links = links.assign(is_other_process=is_other_process)[~is_other_process | (links.of_both >= MOSTLY)]
    # Where hotspots split or merge, the id goes with the most urgent.
    by_urgency = np.where(are_lines & (links.of_both < _ALL_BUT_SAME), 1 + links.old + links.new, 0)
    return links.iloc[np.lexsort((-links.of_both, by_urgency, links.is_other_process, ~links.is_unchanged))]


def _near_first_ground(
    links: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame, first_ground: pd.DataFrame, are_lines: bool
) -> pd.DataFrame:
    first = pd.Index(first_ground.id).get_indexer(old.id.to_numpy()[links.old])
    is_doubted = (first >= 0) & ~links.is_unchanged.to_numpy()
    then, now = first_ground["shape"].to_numpy()[first[is_doubted]], new["shape"].to_numpy()[links.new[is_doubted]]
    is_near = np.ones(len(links), bool)
    is_near[is_doubted] = are_same_ground(then, now, are_lines)
    return links[is_near]


def _give(ids: np.ndarray, holders: pd.DataFrame, links: pd.DataFrame) -> None:
    is_free = ~holders.id.isin(ids).to_numpy()
    chosen = one_to_one(links[links.may_keep_id.to_numpy() & is_free[links.old] & pd.isna(ids)[links.new]])
    ids[chosen.new] = holders.id.to_numpy()[chosen.old]


def _give_to_shapeless(ids: np.ndarray, old: pd.DataFrame, new: pd.DataFrame) -> None:
    """A row with no outline is known only by its `cells`."""
    if "cells" not in new:
        return
    before = old.cells[~old.id.isin(ids)].dropna().rename_axis("old").reset_index()
    now = new.cells[pd.isna(ids)].dropna().rename_axis("new").reset_index()
    _give(ids, old, before.merge(now, on="cells").assign(may_keep_id=True))


def _fresh_ids(count: int, prefix: str, used: list[str]) -> list[str]:
    numbers = pd.Series(used, dtype="string").str.extract(rf"(?i)^{prefix}([0-9]{{1,15}})$")[0].dropna()
    first = max(map(int, numbers), default=0) + 1
    return [f"{prefix}{number}" for number in range(first, first + count)]


def _events(old: pd.DataFrame, new: pd.DataFrame, links: pd.DataFrame, gone_ids: pd.Series) -> pd.DataFrame:
    has_ended, has_begun = ~old.id.isin(new.id).to_numpy(), ~new.id.isin(old.id).to_numpy()
    links = links[has_ended[links.old] | has_begun[links.new]].sort_values(["old", "new"])
    is_replaced = has_ended[links.old] & has_begun[links.new] & (links.of_both >= MOSTLY)
    is_split = (links.new_size < links.old_size).to_numpy()
    linked = pd.DataFrame(
        {
            "event": np.select([is_replaced, is_split], ["replaced", "split"], "merged"),
            "old_id": old.id.to_numpy()[links.old],
            "new_id": new.id.to_numpy()[links.new],
            "shape": np.where(is_split, new["shape"].to_numpy()[links.new], old["shape"].to_numpy()[links.old]),
        }
    )
    is_back = new.id.isin(gone_ids).to_numpy()
    alone = {
        "lost": old[has_ended & ~old.index.isin(links.old)].rename(columns={"id": "old_id"}),
        "new": new[has_begun & ~is_back & ~new.index.isin(links.new)].rename(columns={"id": "new_id"}),
        "returned": new[is_back].rename(columns={"id": "new_id"}),
    }
    tables = [linked, *(rows.assign(event=event).filter(linked.columns) for event, rows in alone.items())]
    return pd.concat([table.astype(object) for table in tables], ignore_index=True)


def _first_ground(first_ground: pd.DataFrame, old: pd.DataFrame, new: pd.DataFrame) -> pd.DataFrame:
    is_as_it_was = shapely.equals_exact(old["shape"].to_numpy(), _shapes_of(old.id, new), UNMOVED_M)
    added = old[~is_as_it_was & ~old.id.isin(first_ground.id)]
    return pd.concat([table[["id", "process", "shape"]].astype(object) for table in (first_ground, added)])


def _moved(known: pd.DataFrame, own: pd.DataFrame, are_lines: bool) -> list[str]:
    then, now = _shapes_of(own.id, known), own["shape"].to_numpy()
    is_doubted = ~shapely.is_missing(then) & ~shapely.is_missing(now) & ~shapely.equals_exact(then, now, UNMOVED_M)
    return own.id[is_doubted][~are_same_ground(then[is_doubted], now[is_doubted], are_lines)].tolist()


def _shapes_of(ids: pd.Series, table: pd.DataFrame) -> np.ndarray:
    """None for an id that the table lacks."""
    return np.append(table["shape"].to_numpy(object), np.array([None]))[pd.Index(table.id).get_indexer(ids)]
