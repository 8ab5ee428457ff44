import hillside
import pandas as pd
import pytest

import gis_risk

TABLE = pd.DataFrame({"x": [1.0, 2.0], "y": [3.0, 4.0]})


@pytest.mark.parametrize("name", ["dem", "counts", "trips", "incidents", "ratings"])
def test_a_table_is_refused_where_only_a_file_is_read(dem, name):
    roads, slopes = hillside.layer([hillside.road()]), hillside.layer([hillside.slope()])
    with pytest.raises(gis_risk.InputError, match=f"^{name} must be the path of a file"):
        gis_risk.assess(roads, slopes, **{"dem": dem, name: TABLE})


@pytest.mark.parametrize(("study", "name"), [(gis_risk.check, "incidents"), (gis_risk.storm, "rain")])
def test_a_study_refuses_one_too(plain, study, name):
    with pytest.raises(gis_risk.InputError, match=f"^{name} must be the path of a file"):
        study(plain, TABLE)
