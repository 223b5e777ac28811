import runpy

import pytest

from dsge_mpm.data.bundled import bundled_data, bundled_models
from dsge_mpm.data.tables import read_data


def test_the_script_rebuilds_the_bundled_files(tmp_path):
    runpy.run_path(str(bundled_data("nk_small").with_name("build.py")))["main"](tmp_path)
    for name in ("nk_small", "nk_medium"):
        assert name in bundled_models()
        assert read_data(tmp_path / f"{name}.csv").equals(read_data(bundled_data(name)))


@pytest.mark.parametrize("name", ["nk_small", "nk_medium"])
def test_the_series_follow_the_published_ones_in_the_same_units(shared, name):
    ours, theirs = read_data(bundled_data(name)).align(read_data(shared / "cases" / f"{name}.csv"), join="inner")
    assert len(ours) >= 100
    assert (ours.corrwith(theirs) > 0.5).all()
    assert ((ours.mean() - theirs.mean()).abs() < 0.7 * theirs.std()).all()
    assert (ours.std() / theirs.std()).between(0.6, 1.8).all()
