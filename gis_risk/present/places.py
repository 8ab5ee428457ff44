"""What is said of the places that an output names."""

import pandas as pd

from gis_risk.errors import listing

_CHAINAGE_SOURCES = {
    "given": "Chainage is the authority's, as given with the roads.",
    "posts": "Chainage is the authority's, calibrated to its posts.",
    "computed": "Chainage is computed along the drawn road, so it is on no post.",
}


def whose_chainage(places: pd.DataFrame) -> str:
    """A sentence that says whether these places' chainages can be found on the road. Format 1 didn't record it."""
    known = sorted(places.chainage_source.dropna().unique())
    if len(known) <= 1:
        return "".join(_CHAINAGE_SOURCES[source] for source in known)
    computed = places.route[places.chainage_source.isin(["computed"])].unique()
    if not len(computed):
        return "Chainage is the authority's."
    return f"Chainage on {listing(computed)} is computed, so it is on no post. The rest is the authority's."
