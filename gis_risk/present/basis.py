"""What every output says of its basis, and of how its figures stand beside a real record."""

from typing import Any

from gis_risk.present.text import figure

_MEANINGS = {
    "records": "a best estimate, set by recorded landslides",
    "papers": "the published method, whose built-in values give an upper bound",
}
# Hong Kong, 1984-2020: 3 road users died in 1,942 incidents that affected a public road (second-hand, from the log of
# its Civil Engineering and Development Department). The range is the exact 95% interval.
_RECORDED_DEATHS_PER_ARRIVAL, _RECORDED_RANGE = 1.5e-3, (3e-4, 4.5e-3)
_FAR_ABOVE = 10  # Our own. Busy roads and large slides can explain a few times the record, but seldom this many.


def basis_line(basis: str) -> str:
    return f"Basis: {basis} ({_MEANINGS[basis]})."


def reality(f_reach: float | None, pll: float | None) -> dict[str, Any] | None:
    """None if no debris arrives."""
    if not f_reach or pll is None:
        return None
    return {
        "deaths_per_arrival": pll / f_reach,
        "recorded_in_hong_kong": _RECORDED_DEATHS_PER_ARRIVAL,
        "is_far_above": bool(pll / f_reach > _FAR_ABOVE * _RECORDED_DEATHS_PER_ARRIVAL),
    }


def reality_lines(facts: dict[str, Any] | None, basis: str) -> list[str]:
    if facts is None:
        return []
    ours, recorded = facts["deaths_per_arrival"], facts["recorded_in_hong_kong"]
    low, high = _RECORDED_RANGE
    lines = [
        f"Deaths per arrival: {figure(ours)}. Hong Kong's roads record {recorded:.1e} ({low:.1e} to {high:.1e}), "
        f"or one death in about {round(1 / recorded, -2):.0f} arrivals."
    ]
    if facts["is_far_above"]:
        advice = "Check the traffic, the sizes and the vulnerability."
        if basis == "papers":
            advice = 'For a best estimate, set basis = "records".'
        lines.append(f"Warning: that is {ours / recorded:,.0f} times the record. {advice}")
    return lines
