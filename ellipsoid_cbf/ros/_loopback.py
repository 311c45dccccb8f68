"""The environment that keeps a demo, test or benchmark away from real robots. It needs no ROS."""

import os
import random


def loopback_environment() -> dict[str, str]:
    """Return variables that confine DDS to this machine, in a domain other than the user's own."""
    # Domains up to 101 use ports below Linux's ephemeral range. People's own are mostly low numbers.
    domains = [str(domain) for domain in range(50, 102) if str(domain) != os.environ.get("ROS_DOMAIN_ID")]
    variables = {"ROS_DOMAIN_ID": random.SystemRandom().choice(domains), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    if os.environ.get("ROS_DISTRO") == "humble":
        variables["ROS_LOCALHOST_ONLY"] = "1"
    # Each of these can name peers on other machines.
    for name in (
        *("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "CYCLONEDDS_URI"),
        *("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"),
    ):
        if name in os.environ:
            variables[name] = ""
    return variables


def gazebo_loopback_environment() -> dict[str, str]:
    """Return variables that confine Gazebo's own transport to this machine, apart from any other Gazebo on it."""
    variables = {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"ellipsoid_cbf_{random.SystemRandom().getrandbits(32):08x}"}
    if "GZ_RELAY" in os.environ:  # it names peers on other machines
        variables["GZ_RELAY"] = ""
    return variables
