"""A fit to recorded landslides as text, JSON and settings."""

from typing import Any

from gis_risk.errors import count, listing
from gis_risk.present.basis import basis_line
from gis_risk.present.fit_settings import toml_lines
from gis_risk.present.text import figure, plain, table, warning_lines
from gis_risk.studies.fit_incidents.fit import IncidentFit

_TIES = {"slope": "by its outline", "path": "by its debris path", "road": "by its stretch of road"}
_RATES = {"f_per_face_ha": "a year on a hectare of face", "f_failure": "a year on one slide's worth of ground"}
_SLOPE_COLUMNS = ["slope_id", "n_incidents", "n_expected", "f_prior", "f_failure"]
_SLOPES_SHOWN = 5


def as_json(fit: IncidentFit) -> dict[str, Any]:
    tied = fit.incidents[fit.incidents.slope >= 0]
    tied = tied.assign(slope_id=fit.slopes.slope_id.to_numpy()[tied.slope])
    left_out = fit.incidents[fit.incidents.slope < 0]
    failed = fit.slopes[fit.slopes.n_incidents > 0].sort_values("n_incidents", ascending=False, kind="stable")
    return {
        "basis": fit.basis,
        "years": [fit.records.first_year, fit.records.last_year],
        "incidents": len(fit.incidents),
        "tied": tied[["row", "tied_by", "slope_id"]].to_dict("records"),
        "left_out": {reason: rows.tolist() for reason, rows in left_out.groupby("left_out").row},
        "kinds": fit.kinds,
        "settings": fit.settings,
        "spread": fit.spread,
        "slopes": failed[_SLOPE_COLUMNS].to_dict("records"),
        "warnings": fit.warnings,
    }


def as_toml(fit: IncidentFit) -> str:
    n_used = (fit.incidents.slope >= 0).sum()
    years = f"{fit.records.first_year}-{fit.records.last_year}"
    lines = [f"# Fitted by gis-risk fit incidents to {count(n_used, 'landslide')} of {years}."]
    lines.append(f'# The rates belong to the runout of the {fit.basis} basis, so run them with basis = "{fit.basis}".')
    return "\n".join([*lines, "", *toml_lines(fit.settings)])


def as_text(fit: IncidentFit) -> str:
    facts = as_json(fit)
    lines = [
        f"{count(len(fit.incidents), 'incident')}, over {count(fit.records.years, 'year')}:",
        *_tie_lines(fit, facts["left_out"]),
        "",
        "Events a year, recorded and predicted:",
        *_kind_lines(fit),
        "",
        *(_rate_line(kind, hazard) for kind, hazard in fit.hazards.items()),
        f"{basis_line(fit.basis)} Use these rates only on that basis.",
        "",
        *_spread_lines(fit.spread, facts["slopes"]),
        "",
        *warning_lines(fit.warnings),
    ]
    return "\n".join(lines)


def _tie_lines(fit: IncidentFit, left_out: dict[str, list[int]]) -> list[str]:
    n_tied = fit.incidents.tied_by.value_counts()
    rows = []
    for way, words in _TIES.items():
        if way in n_tied:
            rows.append([f"{n_tied[way]:,}", f"tied to a slope {words}"])
    for why, row_numbers in left_out.items():
        rows.append([f"{len(row_numbers):,}", f"left out, {why}: rows {listing(row_numbers)}"])
    return table(rows, "><")


def _rate_line(kind: str, hazard: dict[str, Any]) -> str:
    key = next(key for key in _RATES if key in hazard)
    rate = f"{figure(hazard[key])} failures {_RATES[key]}"
    sizes = ", ".join(f"{size['volume_m3']:g} m³ {size['share']:.0%}" for size in hazard["sizes"])
    return plain(f"{kind or 'no kind'}: {rate}. Sizes: {sizes or 'the whole scar'}.")


def _spread_lines(spread: float, slopes: list[dict[str, Any]]) -> list[str]:
    if not spread:
        return ["The spread is 0, so no slope's own record moves it. Give --spread to let it."]
    rows = [_SLOPE_COLUMNS]
    for slope in slopes[:_SLOPES_SHOWN]:
        numbers = [figure(slope[name]) for name in _SLOPE_COLUMNS[1:]]
        rows.append([slope["slope_id"], *numbers])
    heading = f"Slopes differ from their kind with a spread of {spread:.2f}. Those with most incidents:"
    return [heading, *table(rows, "<>>>>")]


def _kind_lines(fit: IncidentFit) -> list[str]:
    header = ["kind", "slopes", "incidents", "recorded", "90% interval", "before", "kinds fitted", "slopes updated"]
    rows = [
        [
            row["kind"] or "no kind",
            *(figure(row[name]) for name in ("slopes", "incidents", "recorded")),
            " to ".join(map(figure, row["recorded_90"])),
            *(figure(row[f"predicted_{stage}"]) for stage in ("before", "fitted", "updated")),
        ]
        for row in fit.kinds
    ]
    return table([header, *rows], "<>>>>>>>")
