"""What was learned from incidents, and how well a ranking foresaw them, as text and as a plot."""

from typing import TYPE_CHECKING, Any

from gis_risk.errors import count
from gis_risk.place_names import chainage, road_name
from gis_risk.present.text import figure, table

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_KINDS_ARE_OF_SLOPES = "An incident counts for the kind of the slope that it most likely came from."
_SHOWN_SHARES = (0.01, 0.05, 0.1, 0.2, 0.3, 0.5)
_MOST_TRAITS = 20


def learned_lines(facts: dict[str, Any]) -> list[str]:
    kinds = [("Kind", "Recorded a year", "Before the fit", "Fitted")]
    for row in facts["kinds"]:
        kinds.append((row["kind"] or "no kind", figure(row["recorded"]), figure(row["before"]), figure(row["fitted"])))
    heading = f"Fitted to {count(facts['incidents'], 'incident')} of {facts['years']}, on the roads that were then open"
    lines = [heading, *table(kinds, "<>>>"), _KINDS_ARE_OF_SLOPES, "", *table(trait_rows(facts), "<>"), ""]
    if facts["check"] is None:
        return [*lines, "There are too few incidents to leave some out and check the fit by them.", ""]
    return [*lines, *skill_lines(facts["check"]), ""]


def trait_rows(facts: dict[str, Any]) -> list[tuple[str, ...]]:
    """With a header."""
    rows: list[tuple[str, ...]] = [("What was learned", "Effect on the rate")]
    for row in facts["traits"][:_MOST_TRAITS]:
        effect = f"× {row['factor']:.3g}" if "factor" in row else f"its power is now {row['power']:.2f}"
        rows.append((row["trait"], effect))
    if n_more := len(facts["traits"][_MOST_TRAITS:]):
        rows.append((f"and {n_more} more", ""))
    return rows


def skill_sentences(facts: dict[str, Any]) -> list[str]:
    how = ""
    if left_out_by := facts.get("left_out_by"):
        how = f" Each incident was predicted by a fit that left out the {left_out_by} around it."
    low, high = facts["top_fifth_90"]
    steepness = facts["top_fifth_by_steepness"]
    others = "chance gives 20%" if steepness is None else f"steepness alone gives {steepness:.0%}, and chance 20%"
    least, most = map(figure, facts["recorded_90"])
    return [
        f"Checked against {count(facts['incidents'], 'incident')} of {facts['years']}, from "
        f"{count(facts['storms'], 'separate event')}, on "
        f"{figure(facts['road_km'])} km of road.{how}",
        f"The top fifth of road holds {facts['top_fifth']:.0%} of them ({low:.0%} to {high:.0%}); {others}.",
        f"Arrivals a year: {figure(facts['predicted'])} predicted, and {figure(facts['recorded'])} recorded ({least} "
        f"to {most}).",
        "Roads are ranked here by arrivals per km, not by deaths. Ranges are 90% intervals that allow for storms.",
    ]


def skill_lines(facts: dict[str, Any]) -> list[str]:
    curve = facts["curve"]
    rows = [("Top share of road", "Incidents caught", "Range", "By steepness", "By chance")]
    for number, share in enumerate(curve["share_of_road"]):
        if share in _SHOWN_SHARES:
            ends = f"{curve['caught_p05'][number]:.0%} to {curve['caught_p95'][number]:.0%}"
            by_steepness = f"{curve['by_steepness'][number]:.0%}" if curve["by_steepness"] else "unknown"
            rows.append((f"{share:.0%}", f"{curve['caught'][number]:.0%}", ends, by_steepness, f"{share:.0%}"))
    lines = [*skill_sentences(facts), *table(rows, ">>>>>")]
    if facts["missed"]:
        lines += ["The worst places that the top fifth missed", *table(missed_rows(facts), "<>>>>>")]
    return lines


def missed_rows(facts: dict[str, Any]) -> list[tuple[str, ...]]:
    """With a header."""
    rows: list[tuple[str, ...]] = [("Route", "From", "To", "Incidents", "Road ranked higher", "Latitude, longitude")]
    for place in facts["missed"]:
        name, ends = road_name(place["route"], place["branch"]), map(chainage, (place["from_m"], place["to_m"]))
        position = f"{place['lat']:.5f}, {place['lon']:.5f}"
        rows.append((name, *ends, str(place["incidents"]), f"{place['share_above']:.0%}", position))
    return rows


def draw_skill(axes: "Axes", facts: dict[str, Any]) -> None:
    percent = {name: [100 * share for share in shares] for name, shares in facts["curve"].items() if shares}
    road = percent["share_of_road"]
    axes.plot(road, percent["caught"], color="C0", linewidth=2, label="This ranking")
    axes.fill_between(road, percent["caught_p05"], percent["caught_p95"], color="C0", alpha=0.2, label="Its 90% range")
    if "by_steepness" in percent:
        axes.plot(road, percent["by_steepness"], color="C1", linestyle="--", label="Steepness at the road")
    axes.plot(road, road, color="0.5", linestyle=":", label="Chance")
    axes.set(xlim=(0, 100), ylim=(0, 101), xlabel="Length of road, the highest ranked first, %")
    axes.set_ylabel("Incidents caught, %")
    axes.grid(color="0.92")
    axes.legend(loc="lower right", frameon=False)
