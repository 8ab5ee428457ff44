"""Editions of the built-in values.

A result keeps only the settings that were given, and its edition. It is evaluated again with that edition's defaults,
so a default can change without changing any result that was already made.

Today's edition is the defaults of the fields, with `BUILT_IN_KINDS`. Each earlier one is the file `edition_N.json`.
A setting that such a file lacks takes today's default, so a new setting that changes results must be added to them.
"""

import json
from functools import cache
from pathlib import Path
from typing import Any

from gis_risk.settings.kinds import BUILT_IN_KINDS

EDITION = 2


def earlier_tables(edition: int) -> dict[str, dict[str, Any]]:
    """The defaults of each table. Today's edition has none here, since the fields hold them."""
    return {} if edition == EDITION else _frozen(edition)["tables"]


def kinds_of_edition(edition: int) -> dict[str, dict[str, Any]]:
    return BUILT_IN_KINDS if edition == EDITION else _frozen(edition)["kinds"]


@cache
def _frozen(edition: int) -> dict[str, Any]:
    return json.loads(Path(__file__).with_name(f"edition_{edition}.json").read_text(encoding="utf-8"))
