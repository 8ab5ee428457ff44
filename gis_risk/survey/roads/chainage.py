"""One chainage for each route: carried through its parts, calibrated to any posts, and with its branches named."""

import pandas as pd
from pyproj import CRS

from gis_risk.cautions import Caution, Code, caution, from_reader
from gis_risk.errors import listing
from gis_risk.io.inputs.places import loosely
from gis_risk.io.inputs.posts import Posts
from gis_risk.network.branches import carry_chainage
from gis_risk.network.links import NEAR_M
from gis_risk.network.naming import with_branches
from gis_risk.network.routes import Role, Routes, Source
from gis_risk.survey.roads.earlier import with_earlier_chainage
from gis_risk.survey.roads.posts import with_posts
from gis_risk.survey.tables import Network


def with_one_chainage(
    routes: Routes,
    roads: pd.DataFrame,
    posts: Posts | None,
    crs: CRS,
    snap_m: float,
    file: str,
    earlier: Network | None,
) -> tuple[Routes, list[Caution]]:
    routes, gaps_m = carry_chainage(routes, roads.oneway.to_numpy(), crs, snap_m)
    cautions = []
    if posts:
        warnings = list(posts.warnings)
        routes = with_posts(routes, posts, crs, warnings)
        cautions += from_reader(Code.POSTS_FILE, warnings)
    if earlier:
        routes, not_kept = with_earlier_chainage(routes, crs, earlier)
        if not_kept:
            cautions.append(caution(Code.CHAINAGE_NOT_KEPT, file=file, routes=listing(not_kept)))
    routes = with_branches(routes, crs)

    pieces = routes.pieces
    has_posts = set(pieces.route[pieces.chainage_source == Source.POSTS])
    if with_gaps := [route for route in gaps_m if route not in has_posts]:
        cautions.append(caution(Code.CHAINAGE_OVER_GAPS, file=file, gap_m=f"{NEAR_M:g}", routes=listing(with_gaps)))
    if len(repeating := pieces.route[pieces.role == Role.PART].unique()):
        cautions.append(caution(Code.CHAINAGE_REPEATS, file=file, routes=listing(repeating)))
    if alike := _spelt_alike(roads.route):
        cautions.append(caution(Code.ROUTES_SPELT_ALIKE, file=file, routes=listing(alike)))
    return routes, cautions


def _spelt_alike(route: pd.Series) -> list[str]:
    """They are not made one, since 1-1 and 11 may well be two routes."""
    names = pd.Series(route.dropna().unique(), dtype=object)
    keys = names.map(loosely)
    return [" / ".join(spellings) for _, spellings in names[keys.duplicated(keep=False)].groupby(keys)]
