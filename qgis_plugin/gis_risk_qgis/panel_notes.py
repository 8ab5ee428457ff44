"""What the reader of the panel's list should know about it."""

from __future__ import annotations

from .lists import HOTSPOTS, Kind, Row


def about_list(kind: Kind, rows: list[Row], is_filtered: bool) -> str:
    ranked = [row.values for row in rows if row.values["rank"] is not None]
    bases = sorted({values["basis"] or "papers" for values in ranked})  # An older result names none.
    notes = [f"On the {basis} basis." for basis in bases]
    if is_filtered:
        notes.append(f"The layer has a filter, and {kind.name} that it hides are not listed.")
    elif not ranked:
        notes.append(f"No {kind.noun} has a known risk above zero.")
    if assumed := sorted({name for values in ranked for name in (values["assumed"] or "").split(", ") if name}):
        notes.append(f"Classes are provisional: built-in values stood in for {', '.join(assumed)}.")
    if n_unknown := sum(row.values["risk_class"] is None for row in rows):
        notes.append(f"{kind.name.capitalize()} of unknown risk, which have no rank: {n_unknown:,}.")
    if kind is HOTSPOTS:
        notes.append("Any roads of unknown risk are under Segments.")
    if any(row.values["chainage_source"] == "computed" for row in rows):
        notes.append("Chainage in italics is computed along the drawn road, so it is on no post.")
    if ranked:
        notes.append("Click a row for its map and sheet.")
    return " ".join(notes)
