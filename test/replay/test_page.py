"""The report, in a real browser."""

import itertools
import math
import os
import shutil

import numpy as np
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
LAPTOP, PHONE = (1366, 768), (390, 844)
NASTY = "<img src=x onerror=document.title=1><!--<script>$title&amp;"
# How many pixels of a canvas are clearly red, as only contact is.
RED = """const canvas = document.getElementById(arguments[0]);
const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
return data.filter((red, at) => at % 4 == 0 && red > 180 && data[at + 1] < 90 && data[at + 3] > 30).length"""
# How many pixels of the floor have exactly one of the page's colours.
EXACTLY = """const canvas = document.getElementById('floor'), rgb = parseInt(colour(arguments[0]).trim().slice(1), 16);
const {data} = canvas.getContext('2d').getImageData(0, 0, canvas.width, canvas.height);
return data.filter((red, at) => at % 4 == 0 && (red << 16 | data[at + 1] << 8 | data[at + 2]) == rgb).length"""
# Every text of a fresh drawing of the floor, with its left, top, right and bottom as the browser measures them.
TEXTS = """const pen = document.getElementById('floor').getContext('2d'), found = [];
pen.fillText = (text, x, y) => {
  const size = pen.measureText(text);
  found.push([text, x - size.actualBoundingBoxLeft, y - size.actualBoundingBoxAscent,
              x + size.actualBoundingBoxRight, y + size.actualBoundingBoxDescent]);
};
redraw();
delete pen.fillText;
return found"""
# Where the floor has the places of the first two bodies, in pixels of the window.
PLACES = """const {left, top} = camera.canvas.getBoundingClientRect();
return [0, 1].map((body) => plus(camera.projection()(placeOf(frameAt(now), body)), [left, top]))"""


def pixels(browser, colour):
    return browser.execute_script(EXACTLY, colour)


def places(browser):
    return np.array(browser.execute_script(PLACES))


def apart(browser):
    return math.dist(*places(browser))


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
    def show(path="page.html", size=LAPTOP):
        screen = {"width": size[0], "height": size[1], "deviceScaleFactor": 1, "mobile": size == PHONE}
        browser.execute_cdp_cmd("Emulation.setDeviceMetricsOverride", screen)
        browser.execute_cdp_cmd("Emulation.setTouchEmulationEnabled", {"enabled": size == PHONE})
        browser.get((cli.folder / path).as_uri())
        return lambda selector: browser.find_element("css selector", selector)

    yield show
    assert [entry for entry in browser.get_log("browser") if entry["level"] == "SEVERE"] == []
    assert browser.execute_script("return performance.getEntriesByType('resource').length") == 0


def test_page_can_be_scrubbed_played_and_sent_to_an_event(cli, browser, show):
    found = cli.replay(approach(-0.1), "--html", "page.html", fleet=settings(obstacles={"wall": WALL}))
    find = show()
    assert find("#verdict").text.startswith(
        "Contact. a touched b at 2.80 s.\nThe least gap was -0.100 m, between a and"
    )
    assert find("#clock").text == "2.80 s" and find("#state").text.startswith("contact with b.")
    find("#closest").click()
    assert find("#clock").text == "3.00 s" and browser.execute_script(RED, "floor") > 1000
    assert browser.execute_script(RED, "gaps") > 100
    find("#scrub").send_keys(webdriver.Keys.HOME, webdriver.Keys.RIGHT)
    assert find("#clock").text == "0.02 s" and browser.execute_script(RED, "floor") == 0
    assert find("#state").text.startswith("free. Gap: 1.38")
    find("#speeds").click()
    assert float(find("#clock").text[:-2]) == pytest.approx(1.4, abs=0.2)
    assert not find("#events tr").is_displayed()
    find("#events-fold summary").click()
    find("#events tr").click()
    assert (
        find("#clock").text == f"{found['events'][0]['start']:.2f} s" and "intervention for b." in find("#state").text
    )
    find("#play").click()
    wait.WebDriverWait(browser, 30).until(lambda _: find("#clock").text == "3.00 s" and find("#play").text == "Play")


def test_alert_is_listed_as_text_and_leads_to_its_moment(cli, browser, show):
    cli.replay(approach(), "--html", "page.html")
    assert not show()("#alerts-fold").is_displayed()
    odd = [(step / 20, "/b/odom", ROS2.pose((0.0, 0.0, 0.0), child=NASTY)) for step in range(61)]
    cli.replay([entry for entry in approach() if entry[1] != "/b/odom"] + odd, "--html", "odd.html")
    find = show("odd.html")
    assert NASTY in find("#highlights").text and "But there was an alert" in find("#verdict").text
    find("#alerts-fold summary").click()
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
    assert find("#highlights b").text == "a touched b"
    find("#closest").click()
    assert "Gap: -0.100 m to b" in find("#state").text


def test_lone_robot_with_one_pose_has_a_page(cli, show):
    cli.replay(approach()[:1], "--html", "page.html", fleet=settings("a"))
    find = show()
    assert find("#headline").text == "Nothing to judge." and "not a pass" in find("#verdict").text


def test_demo_writes_the_same_report(cli, browser, show):
    cli("demo", "unmapped_box", "--no-ros", "--output", "out")
    find = show("out/report.html")
    assert f"No contact.\nThe least gap was {cli.out.split('least gap')[1].split()[0]} m" in find("#verdict").text
    assert "intervention" in find("#legend").text and pixels(browser, "return") > 50


def test_page_draws_walls_and_looks_at_3d_from_the_side(cli, browser, show):
    grey = RED.replace("red > 180 && data[at + 1] < 90", "red == 0x6d && data[at + 1] == 0x78")
    path = write_map(cli.folder, [[0] * 10] * 10, origin=[-2.0, 0.3, 0.0])
    cli.replay(approach(), "--html", "page.html", fleet=settings(map=path))
    assert "to map" in show()("#state").text and browser.execute_script(grey, "floor") > 1000
    tall = settings("ab", {"semi_axes": [0.4, 0.1, 0.4]}, dimension=3)
    cli.replay(approach(-0.1), "--html", "page.html", "--overwrite", fleet=tall)
    find = show()
    find("#closest").click()
    find("#fit").click()
    from_above = browser.execute_script(RED, "floor")
    find("#view").send_keys(webdriver.Keys.DOWN)
    scales = [browser.execute_script("return camera.scale")]
    from_the_side = browser.execute_script(RED, "floor")
    find("#view").send_keys(webdriver.Keys.UP)
    scales.append(browser.execute_script("return camera.scale"))
    assert (
        from_the_side / scales[0] ** 2 == pytest.approx(4 * from_above / scales[1] ** 2, rel=0.3) and from_above > 1000
    )


def test_page_draws_people_while_they_are_listed_and_zones(cli, browser, show):
    person = ROS2.make("PoseArray", ROS2.header("map"), [ROS2.pose((-1.5, 0.7, 0.0), "Pose")])
    zone = write_map(cli.folder, [[0]], resolution=1.0, origin=[-1.5, -1.4, 0.0])
    fleet = settings(people_topic="people", keepout_mask=zone)
    cli.replay([*approach(), (1.0, "/people", person)], "--html", cli.folder / "page.html", fleet=fleet)
    show()("#fit").click()
    people = []
    for time in (0.5, 1.2, 2.0):
        browser.execute_script("drawFloor(frameAt(arguments[0]), 0)", time)
        people.append(pixels(browser, "person") > 200)
    assert people == [False, True, False] and pixels(browser, "zone") > 500


@pytest.mark.parametrize("size", [LAPTOP, PHONE])
def test_first_screen_says_what_happened_to_whom_and_why(cli, browser, show, size):
    found = cli.replay(approach(-0.1), "--html", "page.html")
    find = show(size=size)
    since = next(event["start"] for event in found["events"] if event["kind"] == "intervention")
    card = find("#highlights li")
    assert card.text.splitlines() == [
        "contact at 2.80 s",
        "a touched b",
        "a was moving at 0.50 m/s. Its planner asked for 0.50 m/s, and the filter would have allowed 0.00 m/s "
        f"(intervention for b, since {since:.2f} s).",
        "b stood still. It had no command.",
        "They overlapped by up to 0.100 m, for 0.22 s.",
    ]
    assert card.rect["y"] + card.rect["height"] < size[1] and browser.execute_script("return scrollY") == 0
    assert (places(browser)[:, 1] < size[1]).all()
    browser.execute_script("for (const fold of document.querySelectorAll('details')) fold.open = true")
    assert browser.execute_script("return document.documentElement.scrollWidth") <= size[0]


def test_floor_zooms_and_pans_by_mouse_and_keys(cli, browser, show):
    cli.replay(approach(), "--html", "page.html")
    find = show()
    find("#fit").click()
    fitted = places(browser)
    webdriver.ActionChains(browser).drag_and_drop_by_offset(find("#floor"), -70, 30).perform()
    assert places(browser) - fitted == pytest.approx(np.array([[-70, 30]] * 2), abs=1.0)
    before, span = places(browser), apart(browser)
    x, y = before[1].round().tolist()
    browser.execute_cdp_cmd(
        "Input.dispatchMouseEvent", {"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": -200}
    )
    wait.WebDriverWait(browser, 30).until(lambda _: apart(browser) > 1.4 * span)
    assert places(browser)[1] == pytest.approx(before[1], abs=1.0)
    for kind in ("mousePressed", "mouseReleased"):
        browser.execute_cdp_cmd("Input.dispatchMouseEvent", {"type": kind, "x": x, "y": y, "button": "left"})
    assert find("#robot").get_attribute("value") == "b"
    find("#floor").send_keys("0", webdriver.Keys.LEFT)
    assert places(browser) - fitted == pytest.approx(np.array([[60, 0]] * 2), abs=0.01)
    find("#floor").send_keys("-")
    assert apart(browser) == pytest.approx(span / 1.5)
    find("#floor").send_keys("f")
    floor = find("#floor").rect
    assert places(browser)[1, 0] == pytest.approx(floor["x"] + floor["width"] / 2, abs=1.0)


def test_floor_zooms_and_pans_by_fingers(cli, browser, show):
    cli.replay(approach(), "--html", "page.html")
    floor = show(size=PHONE)("#floor").rect
    y = floor["y"] + 50

    def touch(*steps):
        for kind, xs in zip(("touchStart", "touchMove", "touchEnd"), (*steps, ()), strict=True):
            points = [{"x": x, "y": y, "id": finger} for finger, x in enumerate(xs)]
            browser.execute_cdp_cmd("Input.dispatchTouchEvent", {"type": kind, "touchPoints": points})

    before, span = places(browser), apart(browser)
    touch([100], [160])
    assert places(browser) - before == pytest.approx(np.array([[60, 0]] * 2), abs=1.0)
    touch([150, 250], [100, 300])
    assert apart(browser) == pytest.approx(2.0 * span, rel=0.02)


def test_labels_never_collide_in_a_crowd(cli, browser, show):
    names = [f"forklift_{number}" for number in range(16)]
    rng = np.random.default_rng(1)
    entries = [
        (time, f"/{name}/odom", ROS2.pose((number % 4 * 0.9, number // 4 * 0.9, yaw)))
        for number, (name, yaw) in enumerate(zip(names, rng.uniform(-3.0, 3.0, 16), strict=True))
        for time in (0.0, 0.1)
    ]
    cli.replay(entries, "--html", "page.html", fleet=settings(names))
    for size in (LAPTOP, PHONE):
        floor = show(size=size)("#floor")
        for key in "0--++++":
            floor.send_keys(key)
            texts = browser.execute_script(TEXTS)
            assert len([text for text, *_ in texts if text in names]) >= 1
            for (one, *a), (other, *b) in itertools.combinations(texts, 2):
                assert a[2] <= b[0] or b[2] <= a[0] or a[3] <= b[1] or b[3] <= a[1], (one, other)


def test_plan_plane_and_returns_are_drawn_where_they_were_far_from_the_origin(cli, browser, show):
    east, north = 500_000.0, 4_000_000.0
    ranges = np.array([2.0, 2.0, 2.0], np.float32)
    fields = (ROS2.header("base_link"), 1.56, 1.58, 0.01, 0.0, 0.1, 0.05, 6.0, ranges, np.zeros(0, np.float32))
    stops = [ROS2.pose((east + x, north + y, 0.0), "PoseStamped") for x, y in ((0, 0), (0.5, 0), (1, 0), (1, -1))]
    entries = [(0.0, "/a/plan", ROS2.make("Path", ROS2.header("map"), stops, package="nav_msgs"))]
    for time in np.arange(0.0, 1.0, 0.1):
        entries += [
            (time, "/a/odom", ROS2.pose((east, north, 0.0))),
            (time, "/b/odom", ROS2.pose((east + 0.9, north, 0.0))),
            (time, "/a/cmd_vel_nominal", ROS2.twist(0.5)),
            (time, "/a/scan", ROS2.make("LaserScan", *fields, package="sensor_msgs")),
        ]
    own = {"plan_topic": "a/plan", "scan_topic": "a/scan", "scan_pose": [0.0, 0.0, 0.0]}
    cli.replay(entries, "--html", "page.html", fleet=settings(a=own))
    find = show()
    assert browser.execute_script("return run.origin") == [east, north]
    assert browser.execute_script("return [...plans[0][0].points]") == [0, 0, 1, 0, 1, -1]
    assert browser.execute_script("return pairsOf(returns[0].at(-1).points)")[0] == pytest.approx([0.02, 2.0], abs=0.01)
    robot, x, y, offset = browser.execute_script("return [...planes.slice(-4)]")
    assert (robot, y, offset / x) == pytest.approx((0, 0.0, 0.45), abs=0.01)
    find("#scrub").send_keys(webdriver.Keys.END)
    find("#floor").send_keys("0--")
    picture = "return camera.canvas.toDataURL()"
    for layer in ("plans", "returns", "planes", "commands"):
        before = browser.execute_script(picture)
        find(f"#show-{layer}").click()
        assert browser.execute_script(picture) != before, layer


def test_many_events_are_folded_away_behind_a_few(cli, show):
    entries = []
    for step in range(1200):
        time = step / 20
        entries += [(time, f"/{name}/odom", ROS2.pose((x, 0.0, 0.0))) for name, x in (("a", -0.86), ("b", 0.0))]
        entries.append((time, "/a/cmd_vel_nominal", ROS2.twist(0.5 * (step % 10 == 0))))
    found = cli.replay(entries, "--html", "page.html")
    find = show()
    assert len(found["events"]) >= 120 and len(find("#highlights").find_elements("css selector", "li")) <= 6
    find("#events-fold summary").click()
    assert len(find("#events").find_elements("css selector", "tr")) == 100
    find("#more").click()
    assert len(find("#events").find_elements("css selector", "tr")) >= 120 and not find("#more").is_displayed()


def test_page_shows_a_contact_with_what_a_scanner_saw_and_unused_topics(cli, browser, show):
    entries = [entry for entry in approach() if entry[1] != "/b/odom"]
    angles = np.linspace(-0.3, 0.3, 61)
    for time in np.arange(0.0, 3.0, 0.1):  # a wall at x = -0.9
        ranges = ((1.7 - 0.5 * time) / np.cos(angles)).astype(np.float32)
        fields = (ROS2.header("base_link"), -0.3, 0.3, 0.01, 0.0, 0.1, 0.05, 6.0, ranges, np.zeros(0, np.float32))
        scan = ROS2.make("LaserScan", *fields, package="sensor_msgs")
        entries += [(time, "/a/scan", scan), (time, f"/{NASTY}", scan)]
    fleet = settings("a", {"scan_topic": "a/scan", "scan_pose": [0.0, 0.0, 0.0]})
    cli.replay(entries, "--html", "page.html", fleet=fleet)
    find = show()
    assert find("#verdict").text.startswith("Contact. a touched something that its sensors saw at 2.")
    assert "a was moving at 0.50 m/s" in find("#highlights").text and find("#state").text == "contact with a/scan."
    assert browser.execute_script(RED, "floor") > 1000 and pixels(browser, "return") > 20
    assert browser.execute_script("return clearanceOf(frameAt(1.0), 0)") == pytest.approx(0.8, abs=0.01)
    assert "its clearance to sensor returns" in find("#plots").text
    find("#closest").click()
    assert find("#clock").text == "2.90 s"
    find("#caveats a").click()
    assert NASTY in find("#unused").text and not browser.find_elements("css selector", "img")


def test_page_of_a_bag_that_was_cut_says_so_beside_the_contact(cli, show):
    path = next(write_bag(cli.folder / "bag", approach(-0.5), "mcap").glob("*.mcap"))
    (cli.folder / "cut.mcap").write_bytes(path.read_bytes()[:-50])
    (problem, *_) = cli.replay(cli.folder / "cut.mcap", "--html", "page.html")["problems"]
    find = show()
    assert find("#headline").text == "Contact, and incomplete." and problem in find("#caveats").text
