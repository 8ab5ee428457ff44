"""What a run took from its previous result, in words."""

from typing import Any

from gis_risk.errors import count, listing
from gis_risk.present.text import plain, table

_MOST_NAMED = 30


def previous_lines(account: dict[str, Any]) -> list[str]:
    rows = [("Input", "File", "From", "Since then")]
    for one in account["inputs"]:
        rows.append((one["role"], one["name"], _origin(one), one["state"]))
    lines = [f"Previous result: {plain(account['name'])}, of {plain(account['made_at'][:10])}", *table(rows, "<<<<")]

    taken = {
        "the search for slopes": account["finds_slopes"],
        f"the {account['basis']} basis": account["basis"],
        f"edition {account['edition']} of the defaults": account["edition"],
        "computed chainage": account["chainage"],
        count(account["n_overrides"], "override"): account["n_overrides"],
        count(account["n_inspections"], "inspection"): account["n_inspections"],
    }
    lines.append(f"Also taken: {listing((words for words, is_taken in taken.items() if is_taken), _MOST_NAMED)}.")
    for heading, names in (("Settings taken", account["settings"]), ("Your fields taken", account["fields"])):
        if names:
            lines.append(f"{heading}: {plain(listing(names, _MOST_NAMED))}.")
    for name, ids in account["ids"].items():
        lines.append(f"Ids of {name}: {ids['kept']:,} kept, {ids['ended']:,} ended, {ids['new']:,} new.")
    return [*lines, ""]


def _origin(of_input: dict[str, Any]) -> str:
    if of_input["is_taken"]:
        return "previous"
    return "" if of_input["state"] == "dropped" else "given"
