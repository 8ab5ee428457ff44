import geopandas as gpd
import pandas as pd
import pyogrio
import pytest
from PIL import Image

import gis_risk
from gis_risk import InputError
from gis_risk.io.inputs.photos import read_photos

RATINGS = {"ratings": {"condition": {"good": 0.2, "fair": 1, "poor": 4, "failed": 10}}}


def visit(slope_id, day, condition=None, **answers):
    return {"slope_id": slope_id, "inspected_on": day, "condition": condition, **answers}


def test_a_filled_pack_comes_back_with_its_photo(run, plain, folder, command, tmp_path):
    run().write(tmp_path / "first.gpkg")
    command("export", "first.gpkg", "-o", "pack.gpkg")
    forms = gpd.read_file("pack.gpkg", layer="inspections").set_index("slope_id").astype({"inspected_on": object})
    forms.loc["A", ["condition", "photo", "remarks"]] = ["poor", "DCIM/a.jpg", "cracks"]
    forms.loc["B", "measured_height_m"] = 35.0
    forms.loc["C", "condition"] = "not there"
    forms.assign(inspected_on=pd.Timestamp("2026-05-04")).reset_index().to_file("pack.gpkg", layer="inspections")
    (tmp_path / "DCIM").mkdir()
    Image.new("RGB", (900, 600), "brown").save("DCIM/a.jpg")
    photo = (tmp_path / "DCIM/a.jpg").read_bytes()

    files = (folder / "corridor.gpkg", "--dem", folder / "dem.tif", "--jobs", 1)
    done = command("run", *files, "--inspections", "pack.gpkg", "--inspections", "pack.gpkg", "-o", "second.gpkg")
    assert "Inspections: 3, of 3 slopes, with 1 photo" in done.out and "illustrative factors" in done.out
    assert "other ground" not in done.out
    (tmp_path / "DCIM/a.jpg").unlink()
    result = gis_risk.read_result("second.gpkg")
    slopes = result.slopes.set_index("slope_id")
    assert (slopes.pll["A"], slopes.height_m["B"], slopes.pll["C"]) == pytest.approx((3 * plain.pll["A"], 35, 0))
    assert not result.edit_warnings

    result.write("copy.gpkg")
    assert list(pyogrio.read_dataframe("copy.gpkg", layer="risk_photos").image) == [photo]
    command("explain", "copy.gpkg", "A", "-o", "a.html")
    page = (tmp_path / "a.html").read_text()
    assert "cracks" in page and "data:image/jpeg" in page


def test_works_put_right_only_what_came_before_them(run, folder):
    history = {
        "repaired": [visit("", "2026-01-01", "failed", failure_date="2024-06-01", works_date="2025-02-01")],
        "failed again": [visit("", "2026-01-01", "failed", failure_date="2025-06-01", works_date="2025-02-01")],
        "mended later": [visit("", "2024-01-01", "poor"), visit("", None, works_date="2025-02-01")],
        "still poor": [visit("", "2026-01-01", "poor", works_date="2025-02-01")],
        "failed since": [visit("", None, failure_date="2025-06-01"), visit("", "2024-01-01", "good")],
        "improved": [visit("", "2026-01-01", "Good"), visit("", "2024-01-01", "poor")],
        "only planned": [visit("", "2024-01-01", "poor", works_date="2199-01-01")],
        "never seen": [],
    }
    register = gpd.read_file(folder / "corridor.gpkg", layer="slopes").iloc[[0] * 8].assign(slope_id=list(history))
    rows = [row | {"slope_id": name} for name, own in history.items() for row in own] + [
        visit("X", "2026-01-01", "poor")
    ]
    result = run(slopes=register.assign(condition="poor"), inspections=pd.DataFrame(rows), settings=RATINGS)
    factors = 4 * result.slopes.pll / result.slopes.pll.iloc[-1]
    assert list(factors) == pytest.approx([1, 10, 1, 4, 10, 0.2, 4, 4])
    assert list(result.slopes.rating_factor) == pytest.approx(list(factors))
    assert list(result.inspections.slope_id[result.inspections.effect == "slope gone"]) == ["X"]


def test_a_repaired_slope_is_not_marked_up_for_its_incidents(run, folder, tmp_path):
    points = gpd.read_file(folder / "corridor.gpkg", layer="slopes").centroid.iloc[[0] * 6 + [2] * 6]
    days = [f"{year}-06-01" for year in range(2019, 2025)] * 2
    gpd.GeoDataFrame({"date": days}, geometry=points.to_numpy(), crs=points.crs).to_file(tmp_path / "i.gpkg")
    options = {"incidents": tmp_path / "i.gpkg", "settings": {"basis": "records"}}
    before = run(**options)
    works = pd.DataFrame({"slope_id": ["A", "C"], "works_date": ["2025-03-01", "2018-03-01"]})
    after = run(inspections=works, **options)
    assert list(after.slopes.pll[1:]) == pytest.approx(list(before.slopes.pll[1:]), rel=1e-12)
    assert before.survey.slopes.learned_own[0] > 1.2 and after.survey.slopes.learned_own[0] == 1
    assert after.slopes.pll[0] < before.slopes.pll[0] / 1.2
    assert ["end of the record" in notes for notes in after.slopes.notes] == [False, False, True]
    by_cause = gis_risk.compare(before, after)["pll"]["by_cause"]
    assert [cause for cause, part in by_cause.items() if part] == ["works"]


def test_only_pictures_in_the_packs_folder_are_read(tmp_path):
    (tmp_path / "pack/DCIM").mkdir(parents=True)
    for name in ("outside.jpg", "pack/notes.txt", "pack/DCIM/a.jpg"):
        (tmp_path / name).write_text(name)
    (tmp_path / "pack/link.jpg").symlink_to(tmp_path / "outside.jpg")
    found = ["DCIM\\a.jpg", "/storage/project/DCIM/a.jpg"]
    names, warnings = ["../outside.jpg", str(tmp_path / "outside.jpg"), "link.jpg", "notes.txt", *found], []
    assert list(read_photos(pd.Series(names), tmp_path / "pack", "pack", warnings).photo) == found
    assert "4 photos could not be kept" in warnings[0]


def test_a_misspelt_condition_is_refused(run):
    with pytest.raises(InputError, match=r"row 1 has the condition 'por'. Did you mean poor"):
        run(inspections=pd.DataFrame([visit("A", "2026-01-01", "por")]))


def test_both_are_carried_from_year_to_year(run, plain, tmp_path):
    Image.new("RGB", (9, 6)).save(tmp_path / "a.png")
    visits = [visit("A", "2025-05-01", "poor", photo="a.png", hotspot_id="H9"), visit("B", "2025-05-01", "not there")]
    pd.DataFrame(visits).to_csv(tmp_path / "visits.csv", index=False)
    first = run(("C", "failure_factor", 0.5, "2025-06-01"), inspections=tmp_path / "visits.csv", settings=RATINGS)
    first.write(tmp_path / "r.gpkg")
    (tmp_path / "a.png").unlink()

    again = [tmp_path / "visits.csv", pd.DataFrame([visit("B", "2026-05-01", "fair")])]
    second = run(("C", "failure_factor", "withdrawn"), inspections=again, previous=tmp_path / "r.gpkg")
    second.write(tmp_path / "r.gpkg", overwrite=True)
    third = gis_risk.assess(previous=tmp_path / "r.gpkg", jobs=1)
    assert list(third.slopes.pll / plain.pll.to_numpy()) == pytest.approx([4, 1, 1])
    assert list(third.overrides.effect) == ["replaced", "replaced", "applied", "withdrawn"]
    assert (len(third.inspections), third.inspections.hotspot_id[0]) == (3, "H9")
    assert list(third.photos.image) == list(first.photos.image) and len(first.photos) == 1

    afresh = gis_risk.assess(previous=first, without=["inspections", "ratings.condition"], jobs=1)
    assert list(afresh.slopes.pll / plain.pll.to_numpy()) == pytest.approx([1, 1, 0.5])


def test_compare_tells_a_repair_from_a_worse_condition(run, plain):
    first = run(inspections=pd.DataFrame([visit("A", "2025-05-01", "failed")]), settings=RATINGS)
    later = pd.DataFrame([visit("A", "2026-05-01", works_date="2026-02-01"), visit("B", "2026-05-01", "poor")])
    second = run(inspections=later, previous=first)
    by_cause = gis_risk.compare(first, second)["pll"]["by_cause"]
    wanted = {"works": (1 - 10) * plain.pll["A"], "slopes": (4 - 1) * plain.pll["B"]}
    assert {cause: part for cause, part in by_cause.items() if part} == pytest.approx(wanted)


def test_a_corrected_form_no_longer_counts(run, plain):
    wrong = visit("A", "2025-05-01", "poor", measured_height_m=60, failure_date="2025-06-01")
    first_pack = pd.DataFrame([wrong, visit("B", "2025-05-01", "poor")])
    later = pd.DataFrame([visit("A", "2025-05-01", "poor"), visit("B", "2025-05-01", remarks="one more word")])
    second = run(inspections=later, previous=run(inspections=first_pack, settings=RATINGS))
    third = run(inspections=first_pack, previous=second)  # The old pack comes back once more.
    for result in (second, third):
        assert list(result.slopes.pll / plain.pll.to_numpy()) == pytest.approx([4, 4, 1])
        assert list(result.inspections.slope_id[result.inspections.effect == "replaced"]) == ["A"]
