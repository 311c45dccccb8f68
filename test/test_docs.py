import re
import subprocess
import sys

import pytest
from fleets import ROOT

import ellipsoid_cbf
from ellipsoid_cbf.config import _load

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


@pytest.mark.parametrize("page", [ROOT / "README.md", ROOT / "docs" / "python.md"], ids=lambda page: page.name)
def test_python_example_runs_and_shows_an_intervention(page):
    (code,) = re.findall(r"```python\n(.*?)```", page.read_text(), re.DOTALL)
    assert re.search("AVOIDING|BRAKING", subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True))


def test_links_lead_somewhere():
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            path = page.parent / target if target else page
            assert path.exists(), f"{page.name}: {target}"
            if anchor:
                headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
                anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
                assert anchor in anchors, f"{page.name}: {anchor}"


def test_every_setting_and_public_name_is_documented():
    keys = {*_load._FLEET_KEYS, *_load.ROBOT_KEYS} - {*_load.ROS_KEYS}
    names = {*ellipsoid_cbf.__all__, *ellipsoid_cbf.Reason.__members__}
    for page, words in (("fleet-file.md", keys), ("python.md", names)):
        assert words <= set(re.findall(r"`(\w+)`", (ROOT / "docs" / page).read_text()))
