import altimetry


def test_duplicates_do_not_cover_the_storm(data, tmp_path):
    """The Sentinel-3B product holds its pass twice, in a standard and a reduced file."""
    first = altimetry.make_report(data / "l2/sentinel3", tmp_path / "r.html").sections["The records"]
    assert first.tables["ledger"]["rejected"].iloc[-1]["duplicate"] > 500
    assert "duplicate" not in set(first.tables["highest_rejected"]["rule"])
    heights = altimetry.figures(first)["The pass through the highest sea kept"].axes[0]
    drawn = {line.get_label(): line.get_xydata() for line in heights.lines}
    kept = drawn["kept, raw"]
    assert kept[kept[:, 1].argmax()].tolist() == [0, first.tables["highest_kept"]["swh"][0]]
    rejected = {x for name, points in drawn.items() if name.endswith(")") for x in points[:, 0]}
    assert len(rejected) > 50
    assert not rejected & set(kept[:, 0])
