"""A plan in words, and its curve of risk against budget."""

import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import pandas as pd

from gis_risk.cautions import about_losses
from gis_risk.colours import CLASS_COLOURS
from gis_risk.errors import count, listing
from gis_risk.model.assumed import named_in
from gis_risk.present.basis import basis_line
from gis_risk.present.text import figure, plain, table, warning_lines
from gis_risk.result import Result
from gis_risk.settings.model import basis_of
from gis_risk.studies.plan.planning import plan_facts

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_ROWS = 15
_MOST_PLACES = 10
_MOSTLY = 0.5


def plan_text(result: Result, more_warnings: Sequence[str]) -> str:
    facts, plan = plan_facts(result), result.plan
    assert plan is not None
    lines = [
        f"A plan for {facts['budget']:,.0f} {plain(facts['currency'])}: {count(facts['n_measures'], 'measure')}, "
        f"costing {facts['cost']:,.0f} to build and {facts['upkeep']:,.0f} a year to keep",
        *_hotspot_lines(result.plan_hotspots),
        *_measure_lines(plan[plan.measure.notna()]),
        "",
    ]
    totals = {"Deaths a year": "pll", "Loss a year": "loss", "Unacceptable slopes": "n_unacceptable"}
    rows = [(label, figure(facts[f"{key}_before"]), figure(facts[f"{key}_after"])) for label, key in totals.items()]
    lines += [*table([("", "Before", "After"), *rows], "<>>"), basis_line(basis_of(result.settings)), ""]
    warnings = (*about_losses(result.cautions), *facts["warnings"], *more_warnings)
    for note in (*plan_notes(result), *warning_lines(warnings)):
        lines += textwrap.wrap(plain(note), 110, break_on_hyphens=False, break_long_words=False)
    return "\n".join(lines)


def plan_notes(result: Result) -> list[str]:
    """What to know before acting on the plan, a paragraph each."""
    facts, plan = plan_facts(result), result.plan
    assert plan is not None
    notes = _clearing_notes(facts, plan)
    if n_unseen := facts.get("n_inspect_first"):  # A plan of release 0.1.0 lacks this, and its objective.
        notes.append(
            f"Inspect first: {n_unseen:,} of its {count(facts['n_measures'], 'measure')} would be on ground that was "
            "only found or inferred from the DEM. Confirm each such slope on site before designing or pricing works."
        )
    if facts["n_measures"]:
        notes.append(_worth(facts, result))
    if len(poor := plan.slope_id[plan.benefit_cost < 1]):
        notes.append(f"The measure costs more than the loss that it removes on {listing(poor, 10)}.")
    if unknown := facts["unknown"]:
        notes.append(
            f"Left out of the plan and its totals, since the risk is unknown: {count(len(unknown), 'slope')} "
            f"({listing(unknown, 10)})."
        )
    if facts["unproven_gain"]:
        another = "Another" if _is_for_loss(facts) else "None clears more slopes, but one"
        notes.append(
            f"The search stopped before this plan was proven best. {another} might remove up to "
            f"{figure(facts['unproven_gain'])} {facts['currency']} more loss. "
            "A longer time limit may narrow that, unless thousands of slopes are alike."
        )
    if assumed := named_in(result.slopes.assumed):
        notes.append(f"The plan is provisional, because built-in values stood in for {listing(assumed)}.")
    notes.append(
        "The budget pays for building only. Each measure is judged by the loss that it removes, less its upkeep, over "
        f"its own life with no renewal, discounted at {100 * facts['discount_rate']:g}% a year."
    )
    if result.plan_curve is not None and (result.plan_curve.loss_after.diff() > 0).any():
        clears = "" if _is_for_loss(facts) else "clears one more slope or "
        notes.append(f"Where a larger budget leaves more loss a year, it {clears}buys a longer-lived measure.")
    return notes


def _is_for_loss(facts: dict[str, Any]) -> bool:
    return facts.get("objective") == "loss"


def _worth(facts: dict[str, Any], result: Result) -> str:
    """A ratio that rests mostly on a stand-in would be quoted as a finding, so it is not given."""
    per_life = f"{_or_dash(facts['cost_per_life'])} {facts['currency']}"
    share = facts.get("isolation_share") or 0
    if share <= _MOSTLY or facts["benefit_cost"] is None:
        return f"The benefit-cost ratio is {_or_dash(facts['benefit_cost'])}, and the cost per life saved {per_life}."
    assert result.settings.economy is not None
    return (
        f"No benefit-cost ratio is given for the whole plan, since {share:.0%} of its benefit rests on a stand-in: "
        f"{result.settings.economy.isolation_delay_min:g} minutes for each vehicle with no way round. Without that "
        f"part the ratio would be {figure(facts['benefit_cost'] * (1 - share))}. The stand-in also steers which "
        "measures are chosen, so add the roads beyond your area, or give each road's detour. The cost per life "
        f"saved is {per_life}."
    )


def _clearing_notes(facts: dict[str, Any], plan: pd.DataFrame) -> list[str]:
    left = plan[plan.class_after.isin(["unacceptable"])]
    is_stuck, is_decided = left.slope_id.isin(facts["cannot_clear"]), left.decision.isin(["committed", "excluded"])
    notes = []
    if len(unfunded := left.slope_id[~is_stuck]):
        which = "all that can be" if is_stuck.any() else "all"
        names, enough = listing(unfunded, 10), f"{facts['budget_to_clear']:,} {facts['currency']} would clear {which}"
        if _is_for_loss(facts):
            notes.append(
                f"This plan aims only at loss, and leaves {names} unacceptable. With the objective clear, a budget of "
                f"{enough}."
            )
        else:
            notes.append(f"The budget can't clear the unacceptable slopes: it leaves {names}. A budget of {enough}.")
    if len(beyond := left.slope_id[is_stuck & ~is_decided]):
        notes.append(f"No listed measure can clear {listing(beyond, 10)}, at any budget. Add a stronger one.")
    if len(decided := left.slope_id[is_decided]):
        notes.append(f"Still unacceptable, being excluded or committed to too weak a measure: {listing(decided, 10)}.")
    return notes


def _hotspot_lines(work: pd.DataFrame) -> list[str]:
    if work.empty:
        return []
    first = work.sort_values("benefit", ascending=False).head(_MOST_PLACES)
    rows = [(row.hotspot_id, row.name, row.measures, f"{row.cost:,.0f}") for row in first.itertuples()]
    more = [f"  and {len(work) - len(first):,} more, in risk_plan_hotspots"] if len(work) > len(first) else []
    title = "The work by hotspot, the greatest benefit first"
    return ["", title, *table([("Hotspot", "Place", "Measures", "Cost"), *rows], "<<<>"), *more]


def _measure_lines(treated: pd.DataFrame) -> list[str]:
    if treated.empty:
        return []
    treated = treated.assign(is_urgent=treated.class_before == "unacceptable")
    first = treated.sort_values(["is_urgent", "benefit"], ascending=False).head(_MOST_ROWS)
    rows = [
        (
            row.slope_id,
            _measure_words(row.measure, row.decision, row.inspect_first),
            f"{row.cost:,.0f}",
            row.class_before,
            row.class_after,
            _or_dash(row.benefit_cost) + ("*" if row.isolation_share > _MOSTLY else ""),
            _or_dash(row.cost_per_life),
            "-" if pd.isna(row.hotspot_id) else row.hotspot_id,
        )
        for row in first.itertuples()
    ]
    heading = ("Slope", "Measure", "Cost", "Before", "After", "Benefit/cost", "Cost per life", "Hotspot")
    lines = ["", "The work by slope", *table([heading, *rows], "<<><<>><")]
    if len(treated) > len(first):
        lines.append(f"  and {len(treated) - len(first):,} more, in risk_plan")
    if (first.isolation_share > _MOSTLY).any():
        lines.append("  * It rests mostly on the stand-in for traffic with no way round.")
    return lines


def _measure_words(measure: str, decision: str, inspect_first: bool) -> str:
    marks = {"committed": decision == "committed", "inspect first": inspect_first}
    said = ", ".join(mark for mark, applies in marks.items() if applies)
    return f"{measure} ({said})" if said else measure


def _or_dash(value: float | None) -> str:
    return "-" if value is None or pd.isna(value) else figure(value)


def draw_plan_curve(axes: "Axes", result: Result) -> None:
    """The loss that the best plan leaves at each budget. Only the dots were worked out."""
    facts, curve = plan_facts(result), result.plan_curve
    assert curve is not None
    axes.plot(curve.budget, curve.loss_after, color="0.75", linewidth=1)
    is_cleared = (curve.n_unacceptable_after == 0).to_numpy(bool)
    for points, label, colour, marker in (
        (curve[~is_cleared], "Some slopes stay unacceptable", CLASS_COLOURS["unacceptable"], "s"),
        (curve[is_cleared], "No assessed slope is unacceptable", CLASS_COLOURS["acceptable"], "o"),
    ):
        if len(points):
            axes.plot(points.budget, points.loss_after, marker, color=colour, markersize=4, label=label, clip_on=False)
    ring = {"markersize": 11, "fillstyle": "none", "color": "black", "clip_on": False}
    axes.plot(facts["budget"], facts["loss_after"], "o", label="This plan", **ring)  # type: ignore[arg-type]
    axes.set(xlabel=f"Budget ({facts['currency']})", ylabel=f"Loss a year ({facts['currency']})")
    axes.set(xlim=(0, None), ylim=(0, None))
    axes.locator_params(axis="x", nbins=6)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter(lambda value, _: figure(value))
    axes.legend(frameon=False)


def plan_plot(result: Result, kind: str) -> bytes:
    from gis_risk.present.figures import new_figure, rendered

    with new_figure() as page:
        draw_plan_curve(page.subplots(), result)
        page.suptitle(f"On the {basis_of(result.settings)} basis")
        return rendered(page, kind)
