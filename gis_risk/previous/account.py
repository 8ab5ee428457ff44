"""Finish a run that has a previous result, and say in `risk_run` what it took and what has changed."""

import json
from dataclasses import replace
from itertools import groupby
from typing import Any

import pandas as pd

from gis_risk.cautions import Caution, Code, caution
from gis_risk.errors import count, listing
from gis_risk.io.catalogue import EDITED
from gis_risk.io.fingerprint import is_sampled
from gis_risk.layers.whole_run import RunRow, run_rows, with_warnings
from gis_risk.previous.fields import added_fields, with_fields
from gis_risk.previous.handover import Handover
from gis_risk.previous.lineage import hotspots_of, token_of, with_hotspot_ids, with_lineage_layer
from gis_risk.result import Result
from gis_risk.settings.model import basis_of, edition_of
from gis_risk.survey.sources import ROLES

_ACCOUNT = "previous"
_CHANGED = "changed"


def as_first(result: Result) -> Result:
    """A run with no previous result starts a lineage."""
    return _with_rows(result, _lineage_rows([token_of(result)]))


def as_next(result: Result, handover: Handover) -> Result:
    earlier = handover.previous.as_it_is_now()
    if earlier.hotspots is None:
        earlier = earlier.with_layers(hotspots=hotspots_of(earlier))
    added = {} if "fields" in handover.without else added_fields(earlier)
    # The lineage comes last, since it takes in the fields of rows that have gone.
    of_others = {name: fields for name, fields in added.items() if name != "lineage"}
    of_lineage = {name: fields for name, fields in added.items() if name == "lineage"}
    result, n_gone = with_fields(with_hotspot_ids(result, earlier), earlier, of_others)
    result, _ = with_fields(with_lineage_layer(result), earlier, of_lineage)

    account = _account(result, earlier, handover, added)
    cautions = _input_cautions(account["inputs"], handover)
    cautions += _work_cautions(earlier, added, n_gone, handover.previous.file_name)
    rows = _lineage_rows([*runs_of(handover.previous.result), token_of(result)])
    result = _with_rows(result, [*rows, (_ACCOUNT, json.dumps(account, ensure_ascii=False), None)])
    return _with_cautions(result, cautions)


def as_evaluated_again(result: Result, original: Result) -> Result:
    """A result that was made from the survey of another, with the ids and the account of that one."""
    named = with_lineage_layer(with_hotspot_ids(result, original))
    if original.lineage is None and named.lineage.empty and named.hotspots.equals(result.hotspots):
        named = result  # It is still a first year.
    account = original.run[original.run.name == _ACCOUNT]
    rows = _lineage_rows([*runs_of(original), token_of(named)])
    return _with_rows(named, [*rows, *((_ACCOUNT, text, None) for text in account.value)])


def runs_of(result: Result) -> list[str]:
    """A token for the ids of each run that led to this result, with its own last."""
    recorded = result.recorded("lineage.runs")
    return recorded.split() if recorded else [token_of(result)]


def share_ids(one: Result, other: Result) -> bool:
    """Whether an id means the same ground in both: one of them was handed down from the other, over any years.

    Two runs from the same previous result have the same `lineage`, but each has numbered its own new ground.
    """
    first, second = runs_of(one), runs_of(other)
    return first[-1] in second or second[-1] in first


def account_of(result: Result) -> dict[str, Any] | None:
    recorded = result.recorded(_ACCOUNT)
    return json.loads(recorded) if recorded else None


def _lineage_rows(runs: list[str]) -> list[RunRow]:
    runs = [token for token, _ in groupby(runs)]  # A run that changed no id adds none.
    return [("lineage", runs[0], None), ("lineage.runs", " ".join(runs), None)]


def _with_rows(result: Result, rows: list[RunRow]) -> Result:
    """Before the warnings, which come last."""
    run, is_warning = result.run, result.run.name == "warning"
    return result.with_layers(run=pd.concat([run[~is_warning], run_rows(rows), run[is_warning]], ignore_index=True))


def _with_cautions(result: Result, cautions: list[Caution]) -> Result:
    survey = replace(result.survey, cautions=result.survey.cautions + cautions)
    result = result.with_survey(survey).with_layers(run=with_warnings(result.run, cautions))
    result.cautions += cautions
    return result


def _account(result: Result, earlier: Result, handover: Handover, added: dict[str, pd.DataFrame]) -> dict[str, Any]:
    return {
        "name": handover.previous.name,
        "made_at": earlier.recorded("made_at"),
        "inputs": _inputs(result.survey.records, earlier.survey.records, handover),
        "finds_slopes": handover.files.slopes is None and not handover.files.find_slopes,
        "settings": handover.taken_settings,
        "basis": basis_of(result.settings) if handover.takes_basis else None,
        "edition": None if "edition" in handover.without else edition_of(result.settings),
        "chainage": "chainage" not in handover.without,
        "n_overrides": _n_rows(earlier, "overrides", handover),
        "n_inspections": _n_rows(earlier, "inspections", handover),
        "fields": [f"risk_{name}.{column}" for name, fields in added.items() for column in fields],
        "ids": {name: _id_counts(name, result, earlier) for name in ("slopes", "hotspots")},
    }


def _n_rows(earlier: Result, name: str, handover: Handover) -> int:
    return 0 if name in handover.without else len(earlier.layers.get(name, ()))


def _inputs(now: dict[str, str], before: dict[str, str], handover: Handover) -> list[dict[str, Any]]:
    """Found slopes are no input."""
    rows = []
    for role in (*ROLES, "susceptibility"):
        had = role in handover.previous.sources.index
        has = f"{role}.name" in now and (role != "slopes" or handover.files.slopes is not None)
        if had and has:
            state = _state(now[f"{role}.fingerprint"], before.get(f"{role}.fingerprint"))
        elif had or has:
            state = "new" if has else "dropped"
        else:
            continue
        name = now[f"{role}.name"] if has else before.get(f"{role}.name", "")
        rows.append({"role": role, "name": name, "is_taken": role in handover.taken_files, "state": state})
    return rows


def _state(fingerprint: str, recorded: str | None) -> str:
    if fingerprint != recorded:
        return _CHANGED
    return "same where sampled" if is_sampled(fingerprint) else "unchanged"


def _id_counts(name: str, result: Result, earlier: Result) -> dict[str, int]:
    before, now = (set(one.layers[name][f"{name.removesuffix('s')}_id"]) for one in (earlier, result))
    return {"kept": len(before & now), "ended": len(before - now), "new": len(now - before)}


def _input_cautions(inputs: list[dict[str, Any]], handover: Handover) -> list[Caution]:
    previous, cautions = handover.previous.file_name, []
    for one in inputs:
        file, role = one["name"], one["role"]
        if one["state"] != _CHANGED:
            continue
        if one["is_taken"]:
            cautions.append(caution(Code.INPUT_CHANGED, file=file, role=role, previous=previous))
        # A unit or a CRS that was stated for the last file could put this one wrong without a sign.
        if stated := [name for name in handover.taken_settings if name in (f"{role}.crs", f"{role}.z_unit")]:
            cautions.append(caution(Code.SETTINGS_OF_OLD_FILE, file=file, role=role, settings=listing(stated)))
    for role, found in handover.taken_files.items():
        if found.missing_at:
            cautions.append(caution(Code.INPUT_ELSEWHERE, file=found.path, role=role, expected=found.missing_at))
    return cautions


def _work_cautions(earlier: Result, added: dict[str, pd.DataFrame], n_gone: int, previous: str) -> list[Caution]:
    """Of the work that was done on the earlier result, and that does not count in this one."""
    cautions = []
    if typed := [f"risk_{name}.{column}" for name in added for column in added[name] if column.endswith(EDITED)]:
        cautions.append(caution(Code.TYPED_NOT_USED, previous=previous, fields=listing(typed)))
    if redrawn := [f"risk_{name}" for name in earlier.layers_redrawn]:
        cautions.append(caution(Code.ROWS_NOT_TAKEN, previous=previous, layers=listing(redrawn)))
    if n_gone:
        cautions.append(caution(Code.FIELDS_WITH_NO_ROW, previous=previous, rows=count(n_gone, "row")))
    if earlier.plan is not None:
        cautions.append(caution(Code.PLAN_NOT_TAKEN, previous=previous))
    return cautions
