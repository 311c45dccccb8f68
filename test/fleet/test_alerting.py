"""Alerts in a robot's status."""

import numpy as np
from field_loop import Loop

from ellipsoid_cbf import Alert
from ellipsoid_cbf.fleet._alerting import subject_of
from ellipsoid_cbf.fleet._status import Level, alerts_of


def test_contact_is_an_error_that_outlasts_it_until_the_record_is_cleared():
    loop = Loop(parked=(0.75, 0.0, 0.0))
    loop.run(0.2, 0.0)
    assert loop.status.level == Level.ERROR
    loop.layer.contacts.clear()
    tick = loop.run(2.0, -0.3)
    assert not tick.alerts
    assert [(alert.body, alert.other) for alert in tick.contacts] == [("a", "b"), ("b", "a")]
    assert loop.status.level == Level.ERROR
    assert "a has touched b" in loop.status.text
    loop.layer.reset()
    assert loop.run(0.05, -0.3).contacts
    loop.layer.contacts.clear()
    loop.run(0.05, -0.3)
    assert (loop.status.level, loop.status.text) == (Level.OK, "free")


def test_alert_that_has_ended_since_the_last_report_is_still_listed():
    loop = Loop()
    brief = Alert("pose", "a", "a has jumped by 0.5 m")
    assert alerts_of(loop.run(0.05, 0.0), "a", [brief, Alert("contact", "a", "cleared since", "b")]) == [brief]


def test_alert_is_the_same_whatever_its_figures_but_not_whatever_its_words():
    late, later, weak = (Alert("base", "a", text) for text in ("0.3 s late", "1.2e+03 s late", "brakes at 0.3"))
    assert subject_of(late) == subject_of(later) != subject_of(weak)


def test_base_that_is_left_to_a_mux_is_not_judged():
    loop = Loop(parked=(0.0, 9.0, 0.0))
    loop.run(1.0, 0.3)
    assert not loop.run(2.0).send[0]
    for speed in (0.8, 0.0) * 2:
        loop.plant.send(0, np.array([speed, 0.0, 0.0]))
        loop.run(2.0)
    assert loop.pose[0] > 3.0
    assert not any(tick.alerts for tick in loop.ticks)
