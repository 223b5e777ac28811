import shutil
from html.parser import HTMLParser

import pytest

import dsge_mpm as dm

SHORT = {"method": "mh", "warmup": 50, "draws": 20, "chains": 2, "jobs": 1, "progress": False}


class Page(HTMLParser):
    """A page's tags with their attributes, and its text."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.text = [], ""
        self.feed(html)

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))

    def handle_data(self, data):
        self.text += f"{data} "

    @property
    def figures(self):
        return [attrs["id"] for tag, attrs in self.tags if tag == "figure"]


@pytest.fixture(scope="session")
def page_in():
    return lambda folder, name="report.html": Page((folder / name).read_text(encoding="utf-8"))


@pytest.fixture(scope="session")
def estimate():
    """A run far too short to converge."""

    def run(*arguments, **options):
        with pytest.warns(dm.DsgeMpmWarning) as caught:
            fit = dm.estimate(*arguments, **SHORT | options)
        assert not [str(warning.message) for warning in caught if "report" in str(warning.message)]
        return fit

    return run


@pytest.fixture(scope="session")
def short(estimate, unknown_mean, tmp_path_factory):
    return estimate(unknown_mean.model, unknown_mean.data, out=tmp_path_factory.mktemp("short"))


@pytest.fixture
def folder(short, tmp_path):
    return shutil.copytree(short.folder, tmp_path / "moved")
