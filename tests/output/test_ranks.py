from hillside import road, slope


def test_no_risk_no_rank(assess):
    result = assess(slopes=[slope(-150, f_failure=0.01), slope(-50, f_failure=0), slope(50, f_failure=0.1), slope(900)])
    assert result.slopes["rank"].fillna(0).tolist() == [2, 0, 1, 0]
    assert result.segments["rank"].fillna(0).tolist() == [2, 0, 1, 0]


def test_segments_rank_by_risk_per_km(assess):
    roads = [road([(-300, 0), (0, 0)]), road([(0, 0), (50, 0)])]
    segments = assess(
        roads, [slope(-150, f_failure=0.02), slope(25, f_failure=0.01)], segments={"by": "feature"}
    ).segments
    assert segments.pll[0] > segments.pll[1]
    assert segments["rank"].tolist() == [2, 1]


def test_slopes_rank_by_class_before_loss_of_life(assess):
    """The limits rise with a toe's length, so the long slope kills more and is still in the milder class."""
    slopes = [slope(-300, 400, f_failure=0.2), slope(200, 40, f_failure=0.1)]
    settings = {"roads": [road([(-550, 0), (550, 0)])], "slopes": slopes}
    short_nf = assess(**settings).slopes.fn_ratio[1] * 1e-3
    found = assess(**settings, criteria={"length_m": 50, "f_unacceptable": 0.8 * short_nf, "f_acceptable": 1e-8}).slopes
    assert found.pll[0] > found.pll[1]
    assert found.risk_class.tolist() == ["alarp", "unacceptable"]
    assert found["rank"].tolist() == [2, 1]
