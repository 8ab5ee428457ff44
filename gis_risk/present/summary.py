"""The short summary that ends a run."""

from typing import Any

from gis_risk.core.criteria import CLASSES
from gis_risk.io.catalogue import COLUMNS, MONEY
from gis_risk.model.expand import ASSUMPTIONS
from gis_risk.present.text import assumptions, chainage, figure, plain, table
from gis_risk.result import Result
from gis_risk.survey.tables import STATUSES, UNKNOWN


def summary(result: Result) -> dict[str, Any]:
    slopes, segments = result.slopes, result.segments
    threatened = segments[segments.n_slopes > 0]
    assumed = ", ".join((threatened if len(threatened) else segments).assumed.unique())
    top = segments.dropna(subset="rank").nsmallest(10, "rank")
    columns = ["rank", "segment_id", "route", "from_m", "to_m", "risk_class", "pll_per_km", "top_slope_id"]
    columns += ["loss_total"] if "loss_total" in top else []
    return {
        "statuses": {status: int((slopes.status == status).sum()) for status in STATUSES},
        "slope_classes": {name: int(((slopes.status == "ok") & (slopes.risk_class == name)).sum()) for name in CLASSES},
        "segment_classes": {name: int((threatened.risk_class == name).sum()) for name in CLASSES},
        "segments": len(segments),
        "segments_unknown": int(segments.risk_class.isna().sum()),
        "f_reach": float(slopes.f_reach.sum()),
        "pll": float(slopes.pll.sum()),
        "losses": {name: float(slopes[name].sum()) for name in MONEY.split() if name in slopes},
        "currency": result.settings.economy.currency if result.settings.economy else None,
        "top_segments": top[columns].to_dict("records"),
        "assumed": [name for name in ASSUMPTIONS if name in assumed],
        "warnings": result.warnings,
    }


def summary_text(facts: dict[str, Any]) -> str:
    statuses = [
        (n, status, "risk unknown" if status in UNKNOWN else "") for status, n in facts["statuses"].items() if n
    ]
    classes = [(name, f"{facts['slope_classes'][name]:,}", f"{facts['segment_classes'][name]:,}") for name in CLASSES]
    top = [
        (
            s["rank"],
            s["route"],
            chainage(s["from_m"]),
            chainage(s["to_m"]),
            s["risk_class"],
            figure(s["pll_per_km"]),
            s["top_slope_id"],
            *([figure(s["loss_total"])] if facts["losses"] else []),
        )
        for s in facts["top_segments"]
    ]
    lines = [
        f"Slopes: {sum(facts['statuses'].values()):,}",
        *table([(f"{n:,}", *rest) for n, *rest in statuses], "><<"),
        f"Segments: {facts['segments']:,}, of which {facts['segments_unknown']:,} of unknown risk",
        "",
    ]
    if facts["statuses"]["ok"]:
        lines += [
            "Where debris can reach a road",
            *table([("Class", "Slopes", "Segments"), *classes], "<>>"),
            f"A year, from the slopes that could be assessed: {figure(facts['f_reach'])} arrivals of debris and "
            f"{figure(facts['pll'])} deaths.",
            "",
        ]
    if facts["losses"]:
        rows = [(COLUMNS[name].label, f"{value:,.0f}") for name, value in facts["losses"].items()]
        lines += [f"Losses a year, in {plain(facts['currency'])}", *table(rows, "<>"), ""]
    if top:
        heading = ("Rank", "Route", "From", "To", "Class", "Deaths/year/km", "Worst slope", "Loss/year")[: len(top[0])]
        lines += ["The most urgent segments", *table([heading, *top], "><>><><>"), ""]
    lines += [*assumptions(facts["assumed"]), *(f"Warning: {plain(warning)}" for warning in facts["warnings"])]
    return "\n".join(lines)
