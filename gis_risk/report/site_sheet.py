"""The sheet that `gis-risk site` prints."""

from typing import Any

from gis_risk.report.text import assumptions, figure, table

_BY_VEHICLE = ("vehicles_hit", "persons_hit", "vehicles_collide", "persons_collide", "pll")
_FN_POINTS = (1, 2, 5, 10, 20, 50, 100)


def site_sheet(site: dict[str, Any]) -> str:
    def rows(*entries: tuple[str, str, str]) -> list[str]:
        return table([(label, figure(site[key]), unit) for label, key, unit in entries if site[key] is not None], "<><")

    vehicles: list[dict[str, Any]] = [*site["by_vehicle"], site | {"name": "All"}]
    by_vehicle = [
        ("", "Vehicles hit", "Persons hit", "Vehicles colliding", "Persons colliding", "Deaths"),
        *((row["name"], *(figure(row[key]) for key in _BY_VEHICLE)) for row in vehicles),
    ]
    fn = [
        ("N", *_FN_POINTS),
        *((way, *(figure(f[n - 1]) if n <= len(f) else "-" for n in _FN_POINTS)) for way, f in site["fn"].items()),
    ]
    assumed = site["assumed"].split(", ") if site["assumed"] else []
    lines = [
        f"Risk class: {site['risk_class']}{' (provisional)' if assumed else ''}",
        "",
        "The slope",
        *rows(
            ("Height, H", "height_m", "m"),
            ("Crest to road, l_ch", "l_ch_m", "m"),
            ("Scar", "scar_m2", "m2"),
            ("Volume", "volume_m3", "m3"),
            ("Slide width", "slide_width_m", "m"),
            ("Road width", "road_width_m", "m"),
        ),
        "",
        "The risk",
        *rows(
            ("Failures", "f_failure", "a year"),
            ("Chance that one reaches the road", "p_reach", ""),
            ("Debris arrives", "f_reach", "a year"),
            ("Potential loss of life", "pll", "a year"),
            ("Individual risk, passing twice a day", "individual_risk", "a year"),
            ("Worst F over its tolerable limit", "fn_ratio", ""),
        ),
        "",
        "By vehicle type, a year",
        *table(by_vehicle, "<>>>>>"),
        "",
        "How often N or more die, a year (- is negligible)",
        *table(fn, "<" + ">" * len(_FN_POINTS)),
        "",
        *([f"Note: {site['notes']}."] if site["notes"] else []),
        *assumptions(assumed),
    ]
    return "\n".join(lines)
