"""The calculation sheet of a site, slope or segment. The terminal, the report and QGIS all show this one."""

import textwrap
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np

from gis_risk.core import criteria
from gis_risk.core.lines import Line
from gis_risk.notes import SEPARATOR
from gis_risk.place_names import chainage
from gis_risk.present.basis import basis_line, reality, reality_lines
from gis_risk.present.text import assumptions, figure, plain, table
from gis_risk.processes import PROCESSES
from gis_risk.settings import Settings
from gis_risk.settings.model import basis_of
from gis_risk.studies.explain.case import Case
from gis_risk.studies.explain.losses import segment_losses, slope_losses
from gis_risk.studies.explain.working import Block, digits, steps, working

if TYPE_CHECKING:
    from gis_risk.studies.explain.from_result import SegmentCase

_BY_VEHICLE = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll")
_FN_POINTS = (1, 2, 5, 10, 20, 50, 100)
_BESIDE_UNKNOWN = "a slope beside it could not be assessed. Such a slope is counted on its nearest segment."
_MOST_NOTES = 10
_FINDINGS = {
    "rank": "Rank",
    "status": "Status",
    "kind": "Kind of slope",
    "process": "Process",
    "top_process": "Main process",
    "chainage_source": "Source of chainage",
    "pll": "Potential loss of life, a year",
    "pll_per_km": "The same, per km",
    "individual_risk": "Individual risk, a year",
    "f_reach": "Debris arrives, a year",
    "n_unassessed": "Slopes nearby that were not assessed",
    "pll_p05": "Loss of life, 5% bound",
    "pll_p95": "Loss of life, 95% bound",
    "rank_p05": "Rank, 5% bound",
    "rank_p95": "Rank, 95% bound",
    "p_unacceptable": "Chance of being unacceptable",
    "driver": "The input that spreads it most",
    "rank_driver": "The input that a survey should look at",
}


@dataclass(frozen=True)
class Sheet:
    title: str
    verdict: str
    blocks: list[Block]
    closing: list[str]  # Notes and assumptions.
    settings: Settings
    curves: dict[str, np.ndarray] = field(default_factory=dict)
    toe_m: float = 0.0
    section: tuple[Case, int] | None = None  # The hit whose cross-section is drawn.


def slope_sheet(case: Case) -> Sheet:
    sheet = opening(case.title, case.facts, case.settings)
    sheet = replace(sheet, blocks=[*sheet.blocks, *_judgement(case)])
    if not case.origins:
        return sheet
    classing = _classing(case.curves, case.toe_m, case.settings)
    blocks = [*sheet.blocks, *working(case), _by_vehicle(case), *classing, *slope_losses(case)]
    return replace(sheet, blocks=blocks, curves=case.curves, toe_m=case.toe_m, section=(case, case.worked_hit))


def _judgement(case: Case) -> list[Block]:
    blocks = []
    if case.overrides:
        blocks.append(Block("Overrides", list(case.overrides), "<>><<<<", "Its figures use those that are applied."))
    if case.inspections:
        condition = case.facts.get("last_condition")
        text = f"Its condition now counts as: {condition}." if condition else ""
        blocks.append(Block("Inspections", list(case.inspections), "<<<><<<<", text, case.photos))
    return blocks


def segment_sheets(case: "SegmentCase") -> list[Sheet]:
    """The segment's own sheet, and then that of its worst slope."""
    facts, settings = case.facts, case.settings
    place = f", {chainage(facts['from_m'])} to {chainage(facts['to_m'])}" if facts["from_m"] is not None else ""
    sheet = opening(f"Segment {facts['segment_id']}{place}", facts, settings)
    if facts["risk_class"] is None and not facts["left_out"]:
        why = _BESIDE_UNKNOWN if facts["assessed"] else "the DEM does not cover it."
        sheet = replace(sheet, closing=[f"Its risk is unknown, because {why}", *sheet.closing])
    if case.worst is None:
        return [sheet]
    rows = [
        (name, digits(whole), digits(here / whole) if whole else "", digits(here))
        for name, here, whole in case.shares[["slope_id", "pll", "slope_pll"]].itertuples(index=False)
    ]
    header = ("Slope", "Its loss of life", "Share on this segment", "Loss of life here")
    total = digits(case.shares.pll.sum())
    shares = Block(
        "Its slopes",
        [header, *rows, ("Potential loss of life, a year", "", "", total)],
        "<>>>",
        "A slope is shared by where its paths cross.",
    )
    table_of_f, verdict = _classing(case.curves, 0.0, settings)
    table_of_f = table_of_f._replace(
        text=f"For the {settings.criteria.length_m:g} m of route around it. {table_of_f.text}"
    )
    blocks = [*sheet.blocks, shares, table_of_f, verdict, *segment_losses(facts, settings)]
    noted = case.shares[case.shares.notes.fillna("") != ""].head(_MOST_NOTES)
    closing = [*(f"Note on slope {row.slope_id}: {row.notes}." for row in noted.itertuples()), *sheet.closing]
    return [replace(sheet, blocks=blocks, closing=closing, curves=case.curves), slope_sheet(case.worst)]


def opening(title: str, facts: dict[str, Any], settings: Settings) -> Sheet:
    notes = [f"Note: {note}." for note in (facts.get("notes") or "").split(SEPARATOR) if note]
    basis = basis_of(settings)
    if facts.get("left_out"):
        why = "Its road is left out of the ranking, by the column assess, roads.assess_routes or roads.assess_classes."
        return Sheet(title, "Risk class: none, since it is not ranked", [], [basis_line(basis), why, *notes], settings)
    assumed = facts["assumed"].split(", ") if facts["assumed"] else []
    verdict = f"Risk class: {facts['risk_class'] or 'unknown'}"
    if assumed and facts["risk_class"]:
        verdict += " (provisional)"
    shown = facts | {"pll": "unknown" if facts["pll"] is None else facts["pll"]}
    process = facts.get("process") or facts.get("top_process") or "slide"
    labels = _FINDINGS | {"f_reach": f"{PROCESSES[facts.get('process') or 'slide'].words.arrives}, a year"}
    rows = [
        (label, figure(value) if isinstance(value, float) else str(value))
        for key, label in labels.items()
        if (value := shown.get(key)) not in ("", None)
    ]
    # The record is mostly of small slides, so it is no measure of a flow, a block or a void.
    beside_the_record = reality_lines(reality(facts["f_reach"], facts["pll"]), basis) if process == "slide" else []
    return Sheet(
        title,
        verdict,
        [Block("Findings", [("Finding", "Value"), *rows], "<>", basis_line(basis))],
        [*beside_the_record, *notes, *assumptions(assumed, basis)] if facts["risk_class"] else notes,
        settings,
    )


def _by_vehicle(case: Case) -> Block:
    columns = np.array([case.risk.by_vehicle[key] for key in _BY_VEHICLE]).T
    rows = [(name, *map(figure, row)) for name, row in zip(case.traffic.names, columns, strict=True) if row.any()]
    header = ("Vehicle", "Vehicles hit", "Persons hit", "Vehicles colliding", "Persons colliding", "Deaths")
    return Block("By vehicle type, a year", [header, *rows, ("All", *map(figure, columns.sum(axis=0)))], "<>>>>>")


def _classing(curves: dict[str, np.ndarray], toe_m: float, settings: Settings) -> list[Block]:
    limits, both = settings.criteria, curves["both"]
    rows = [(way, *(figure(f[n - 1]) if n <= len(f) else "-" for n in _FN_POINTS)) for way, f in curves.items()]
    people = "by the vehicle" if settings.consequence.persons == "by_vehicle" else "one by one"
    text = f"Over all runouts and periods, with people coming {people}. All F(N) add up to the loss of life."
    verdict = criteria.judge(both, toe_m, limits)
    lines = [
        Line("Worst N", "where N × F(N) is greatest", verdict.worst_n),
        Line("F at that N", "a year", verdict.f_worst),
    ]
    if verdict.allowance > 1:
        lines.append(Line("Allowance", f"toe of {toe_m:.0f} m / {limits.length_m:g} m", verdict.allowance))
    lines.append(Line("F-N ratio", f"N × F / {limits.f_unacceptable * verdict.allowance:.4g}", verdict.fn_ratio))
    lines.append(Line("Most deaths", f"with F of {limits.f_negligible:g} or more", verdict.most_deaths))
    return [
        Block("How often N or more die, a year", [("N", *map(str, _FN_POINTS)), *rows], "<" + ">" * 7, text),
        steps("The class", lines, class_rule(settings)),
    ]


def class_rule(settings: Settings) -> str:
    limits = settings.criteria
    rule = (
        f"Unacceptable if the ratio is over 1 or deaths pass {limits.n_unacceptable:,}; else intense scrutiny if they "
        f"reach {limits.n_scrutiny:,}; else ALARP if it is over {limits.f_acceptable / limits.f_unacceptable:g}."
    )
    if limits.individual_risk is not None:
        rule += f" It is also unacceptable if the individual risk is over {limits.individual_risk:g}."
    return rule


def as_text(sheet: Sheet) -> str:
    lines = [plain(sheet.title), sheet.verdict]
    for block in sheet.blocks:
        lines += [
            "",
            plain(block.heading),
            *textwrap.wrap(plain(block.text), 110, initial_indent="  ", subsequent_indent="  "),
        ]
        lines += table(block.rows, block.align)
    return "\n".join([*lines, "", *map(plain, sheet.closing)])
