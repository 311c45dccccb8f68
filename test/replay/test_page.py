"""The report, in a real browser."""

import os
import shutil

import pytest
from bags import ROS2, approach, write_bag
from fleets import WALL, settings
from maps import write_map

from ellipsoid_cbf.report import _page

webdriver = pytest.importorskip("selenium.webdriver")
wait = pytest.importorskip("selenium.webdriver.support.wait")
BROWSER = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))), None)
pytestmark = pytest.mark.skipif(
    not (BROWSER and shutil.which("chromedriver")), reason="needs Chromium and chromedriver"
)
NASTY = "<img src=x onerror=document.title=1><!--<script>$title&amp;"
# How many pixels of a canvas are clearly red, as only contact is.
RED = """const canvas = document.getElementById(arguments[0]);
const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
return data.filter((red, at) => at % 4 == 0 && red > 180 && data[at + 1] < 90 && data[at + 3] > 30).length"""


@pytest.fixture(scope="module")
def browser():
    options = webdriver.ChromeOptions()
    options.binary_location = BROWSER
    quiet = ("gpu", "quic", "background-networking", "component-update", "sync", "dev-shm-usage")
    for flag in ("headless", "no-first-run", "window-size=1300,1000", *(f"disable-{name}" for name in quiet)):
        options.add_argument(f"--{flag}")
    if os.geteuid() == 0:
        options.add_argument("--no-sandbox")
    with webdriver.Chrome(options, webdriver.ChromeService(shutil.which("chromedriver"))) as driver:
        yield driver


@pytest.fixture
def show(browser, cli):
    def show(path="page.html"):
        browser.get((cli.folder / path).as_uri())
        return lambda selector: browser.find_element("css selector", selector)

    yield show
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_page_can_be_scrubbed_played_and_sent_to_an_event(cli, browser, show):
    found = cli.replay(approach(-0.1), "--html", "page.html", fleet=settings(obstacles={"wall": WALL}))
    find = show()
    assert find("#verdict").text.startswith("Contact. The least gap was -0.100 m, between a and b at 3.00 s.")
    assert find("#clock").text == "3.00 s" and browser.execute_script(RED, "floor") > 1000
    assert browser.execute_script(RED, "gaps") > 100
    find("#scrub").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT)
    assert find("#clock").text == "0.02 s" and browser.execute_script(RED, "floor") == 0
    assert find("#state").text.startswith("Command: free. Gap: 1.38")
    find("#speeds").click()
    assert float(find("#clock").text[:-2]) == pytest.approx(1.4, abs=0.2)
    find("#events tr").click()
    assert find("#clock").text == f"{found['events'][0]['start']:.2f} s" and ", for b." in find("#state").text
    find("#play").click()
    wait.WebDriverWait(browser, 30).until(lambda _: find("#clock").text == "3.00 s" and find("#play").text == "Play")


def test_alert_is_listed_as_text_and_leads_to_its_moment(cli, browser, show):
    cli.replay(approach(), "--html", "page.html")
    assert not show()("#alerted").is_displayed()
    odd = [(step / 20, "/b/odom", ROS2.pose((0.0, 0.0, 0.0), child=NASTY)) for step in range(61)]
    cli.replay([entry for entry in approach() if entry[1] != "/b/odom"] + odd, "--html", "odd.html")
    find = show("odd.html")
    assert NASTY in find("#alerts tr").text
    assert not browser.find_elements("css selector", "img")
    find("#alerts tr").click()
    assert find("#clock").text == "2.00 s"


def test_names_stay_text(cli, browser, show):
    bag = write_bag(cli.folder / "bag", approach()).rename(cli.folder / NASTY)
    (bag / f"{NASTY}.db3").touch()
    cli.replay(bag, "--html", "page.html")
    find = show()
    assert find("h1").text == NASTY and f"{NASTY}.db3 was left out" in find("#notes").text
    assert browser.title.startswith(NASTY) and not browser.find_elements("css selector", "img")
    assert find("#verdict").text.startswith("No contact.")


def test_long_run_is_thinned_but_keeps_its_worst_moment(cli, show, monkeypatch):
    monkeypatch.setattr(_page, "_BUDGET", 20)
    monkeypatch.setattr(_page, "_LEAST_FRAMES", 10)
    cli.replay(approach(-0.1) + [(3.05 + time, *rest) for time, *rest in approach()], "--html", "page.html")
    find = show()
    assert int(find("#scrub").get_attribute("max")) < 10 and "one tick in 32" in find("#notes").text
    assert "Gap: -0.100 m to b" in find("#state").text


def test_lone_robot_with_one_pose_has_a_page(cli, show):
    cli.replay(approach()[:1], "--html", "page.html", fleet=settings("a"))
    assert "no pair of bodies" in show()("#verdict").text


def test_demo_writes_the_same_report(cli, show):
    cli("demo", "unmapped_box", "--no-ros", "--output", "out")
    find = show("out/report.html")
    assert f"No contact. The least gap was {cli.out.split('least gap')[1].split()[0]} m" in find("#verdict").text
    assert "intervention" in find("#events").text


def test_page_draws_walls_and_looks_at_3d_from_the_side(cli, browser, show):
    grey = RED.replace("red > 180 && data[at + 1] < 90", "red == 0x6d && data[at + 1] == 0x78")
    path = write_map(cli.folder, [[0] * 10] * 10, origin=[-2.0, 0.3, 0.0])
    cli.replay(approach(), "--html", "page.html", fleet=settings(map=path))
    assert "to map" in show()("#state").text and browser.execute_script(grey, "floor") > 1000
    tall = settings("ab", {"semi_axes": [0.4, 0.1, 0.4]}, dimension=3)
    cli.replay(approach(-0.1), "--html", "page.html", "--overwrite", fleet=tall)
    find = show()
    from_above = browser.execute_script(RED, "floor")
    find("#view").send_keys(webdriver.Keys.DOWN)
    assert browser.execute_script(RED, "floor") == pytest.approx(4 * from_above, rel=0.2) and from_above > 1000


def test_page_draws_people_while_they_are_listed_and_zones(cli, browser, show):
    count = """const canvas = document.getElementById('floor'), [r, g, b] = arguments;
    const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
    return data.filter((red, at) => at % 4 == 0 && red == r && data[at + 1] == g && data[at + 2] == b).length"""
    person = ROS2.make("PoseArray", ROS2.header("map"), [ROS2.pose((-1.5, 0.7, 0.0), "Pose")])
    zone = write_map(cli.folder, [[0]], resolution=1.0, origin=[-1.5, -1.4, 0.0])
    fleet = settings(people_topic="people", keepout_mask=zone)
    cli.replay([*approach(), (1.0, "/people", person)], "--html", cli.folder / "page.html", fleet=fleet)
    show()
    people = []
    for time in (0.5, 1.2, 2.0):
        browser.execute_script("drawFloor(frameAt(arguments[0]), 0)", time)
        people.append(browser.execute_script(count, 0x7F, 0xB8, 0xE6) > 500)
    assert people == [False, True, False] and browser.execute_script(count, 0xF6, 0xD3, 0xD3) > 500
