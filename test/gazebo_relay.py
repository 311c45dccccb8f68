"""Relays the topics of a bridge's settings while Gazebo is stepped. It runs on Gazebo's own Python.

Each line of input is JSON: twists by topic to send, or a time to wait for. The answer to a time holds the
newest message of each topic that has a new one, and the pairs of collisions that touched on the way.
"""

import json
import sys
import threading
import time
from functools import partial

from gz.transport14 import Node  # isort: skip (it must load its libraries before protobuf does)
from gz.msgs11.clock_pb2 import Clock
from gz.msgs11.contacts_pb2 import Contacts
from gz.msgs11.laserscan_pb2 import LaserScan
from gz.msgs11.odometry_pb2 import Odometry
from gz.msgs11.twist_pb2 import Twist

PATIENCE = 180.0  # s of real time
FIRST_PATIENCE = 10.0  # s of real time for the first odometry, which a slow rate has not yet sent
SLACK = 1e-6  # s


def seconds(stamp):
    return stamp.sec + 1e-9 * stamp.nsec


def read_odometry(message):
    place, turn = message.pose.position, message.pose.orientation
    frames = {entry.key: entry.value[0] for entry in message.header.data}
    return frames | {
        "pose": [place.x, place.y, place.z, turn.x, turn.y, turn.z, turn.w],
        "twist": [message.twist.linear.x, message.twist.linear.y, message.twist.angular.z],
    }


def read_scan(message):
    limits = {key: getattr(message, key) for key in ("angle_min", "angle_max", "range_min", "range_max")}
    return limits | {"angle_increment": message.angle_step, "ranges": list(message.ranges)}


class Relay:
    def __init__(self, links, bumpers, periods):
        self.node, self.changed = Node(), threading.Condition()
        self.clock = None
        self.fresh, self.due, self.contacts, self.publishers = {}, {}, set(), {}
        listeners = {
            "gz.msgs.Clock": (Clock, self.on_clock),
            "gz.msgs.Odometry": (Odometry, partial(self.on_reading, read_odometry, periods["odometry"])),
            "gz.msgs.LaserScan": (LaserScan, partial(self.on_reading, read_scan, periods["scan"])),
        }
        self.awaited = {link["gz_topic_name"] for link in links if link["gz_type_name"] == "gz.msgs.Odometry"}
        sources = set(bumpers)
        for topic in bumpers:
            self.node.subscribe(Contacts, topic, self.on_contacts)
        for link in links:
            topic = link["gz_topic_name"]
            if link["direction"] == "ROS_TO_GZ":
                self.publishers[topic] = self.node.advertise(topic, Twist)
            else:
                kind, listener = listeners[link["gz_type_name"]]
                self.node.subscribe(kind, topic, partial(listener, topic))
                sources.add(topic)
        self.wait("the clock", lambda: self.clock is not None)
        self.wait("subscribers to commands", lambda: all(p.has_connections() for p in self.publishers.values()))
        self.wait(f"all of {sorted(sources)}", lambda: sources <= set(self.node.topic_list()))
        time.sleep(0.5)  # a subscription takes effect some time after its topic is found

    def on_clock(self, _, message):
        if seconds(message.sim) != self.clock:
            with self.changed:
                self.clock = seconds(message.sim)
                self.changed.notify()

    def on_contacts(self, message):
        with self.changed:
            self.contacts |= {(contact.collision1.name, contact.collision2.name) for contact in message.contact}

    def on_reading(self, read, period, topic, message):
        stamp = seconds(message.header.stamp)
        with self.changed:
            self.fresh[topic] = read(message) | {"stamp": stamp}
            self.due[topic] = stamp + period
            self.changed.notify()

    def wait(self, what, condition):
        deadline = time.monotonic() + PATIENCE
        with self.changed:
            while not condition():
                if time.monotonic() > deadline:
                    sys.exit(f"gave up waiting for {what} from Gazebo")
                self.changed.wait(0.05)

    def send(self, twists):
        for topic, (vx, vy, wz) in twists.items():
            self.publishers[topic].publish(Twist(linear={"x": vx, "y": vy}, angular={"z": wz}))

    def collect(self, end):
        self.wait(f"the time {end}", lambda: self.clock > end - SLACK)
        self.wait("readings", lambda: all(due > end + SLACK for due in self.due.values()))
        with self.changed:
            self.changed.wait_for(lambda: self.awaited <= set(self.due), FIRST_PATIENCE)
            self.awaited = set()
            answer = {"readings": self.fresh, "contacts": sorted(self.contacts)}
            self.fresh, self.contacts = {}, set()
        return answer


if __name__ == "__main__":
    relay = Relay(**json.loads(sys.stdin.readline()))
    print(json.dumps("ready"), flush=True)
    for line in sys.stdin:
        question = json.loads(line)
        answer = relay.send(**question) if "twists" in question else relay.collect(**question)
        print(json.dumps(answer), flush=True)
