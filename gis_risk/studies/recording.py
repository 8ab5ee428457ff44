"""A study's facts as rows of the layer `run`, which keep their types as JSON."""

import json
from collections.abc import Mapping
from typing import Any

import pandas as pd

from gis_risk.layers.whole_run import run_rows

OF_PLAN, OF_STORM = "plan.", "forecast."  # How the names of their rows start.


def with_facts(run: pd.DataFrame, prefix: str, facts: Mapping[str, Any]) -> pd.DataFrame:
    """They replace any earlier ones."""
    added = run_rows([(prefix + name, json.dumps(value, ensure_ascii=False), None) for name, value in facts.items()])
    return pd.concat([without_facts(run, prefix), added], ignore_index=True)


def without_facts(run: pd.DataFrame, prefix: str) -> pd.DataFrame:
    return run[~run.name.str.startswith(prefix)].reset_index(drop=True)
