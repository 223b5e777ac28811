"""Every report at its quick setting, and the command that runs them."""

import re

import numpy as np
import pytest

import dsge_mpm as dm
from reports.__main__ import HERE, available, main, write
from reports.harness.status import with_statuses
from reports.harness.study import Study


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    """With simulated returns in place of the industries'."""
    data = tmp_path_factory.mktemp("data")
    dm.simulate("sv_in_mean", periods=100, dimension=3, seed=1).to_csv(data / "sv_industries.csv", index=False)
    return Study("quick", tmp_path_factory.mktemp("pages"), data)


def check(page):
    text = page.read_text(encoding="utf-8")
    assert re.match(r"# \w", text)
    assert "\n## Settings\n" in text
    assert "\n## What differs, and why\n" in text
    assert not re.search(r"\bnan\b|\binf\b|np\.|\{", text)
    tables = [block.splitlines() for block in text.split("\n\n") if block.startswith("|")]
    assert tables
    for lines in tables:
        assert len(lines) > 2
        assert len({line.count("|") for line in lines}) == 1
    for target in re.findall(r"\]\((\S+)\)", text):
        assert target.removesuffix(".md") in [*available(), "../README.md#status"] or (page.parent / target).is_file()
    return text


@pytest.mark.parametrize("name", available())
def test_the_quick_setting_writes_a_whole_page(study, name):
    text = check(write(name, study))
    assert "Its figures mean nothing" in text
    assert str(study.data) not in text


@pytest.mark.parametrize("name", available())
def test_the_kept_page_is_a_real_run_and_is_listed(name):
    assert "--length quick" not in check(HERE / "pages" / f"{name}.md")
    assert f"(pages/{name}.md)" in (HERE / "README.md").read_text(encoding="utf-8")


def test_the_readme_has_the_pages_status_for_every_table_of_results():
    text = (HERE / "README.md").read_text(encoding="utf-8")
    assert text == with_statuses(HERE / "README.md")
    items = " ".join(re.findall(r"^\| Tables? (S?\d+(?: and S\d+)?)", text, re.MULTILINE))
    assert set(re.findall(r"S?\d+", items)) == {*"12345678", *(f"S{k}" for k in range(1, 13))} - {"S7", "S9"}


@pytest.mark.slow
def test_the_quick_setting_compares_the_published_variants(shared, tmp_path):
    text = check(write("medium_posteriors", Study("quick", tmp_path, shared / "cases")))
    assert "| Table S12" in text


def test_without_data_a_report_says_so_and_spares_the_kept_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert main(["sv_industries"]) == 0
    assert "it needs `sv_industries.csv`" in (tmp_path / "runs/reports/sv_industries.md").read_text(encoding="utf-8")


@pytest.mark.parametrize(("words", "message"), [(["sortng"], "no report sortng"), (["--data", "absent"], "CSV files")])
def test_a_mistake_is_named(words, message, capsys):
    with pytest.raises(SystemExit, match="2"):
        main(words)
    assert message in capsys.readouterr().err


def test_a_file_of_the_wrong_size_is_refused(tmp_path, capsys):
    (tmp_path / "lgss_d10_T300.csv").write_text("y1,y2\n1,2\n3,4\n")
    assert main(["lgss_correlation", "--length", "quick", "--data", str(tmp_path), "--out", str(tmp_path)]) == 2
    assert "300 rows and 10 series" in capsys.readouterr().err


def test_a_kept_measurement_is_reused_only_for_the_same_arguments(tmp_path):
    calls = []

    def total(values):
        calls.append(1)
        return {"total": values.sum()}

    first, second = np.zeros(5000), np.zeros(5000)
    second[2500] = 1
    found = [Study("quick", tmp_path, keep=tmp_path).measure(total, x)["total"] for x in (first, first, second)]
    assert (found, len(calls)) == ([0, 0, 1], 2)
