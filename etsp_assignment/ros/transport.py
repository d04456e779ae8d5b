"""Makes Fast DDS deliver to this process over UDP, and not through shared memory.

A new process takes the shared-memory port of one that was killed. For 20 s the other nodes go on
writing to the dead one, and as they do they remove and remake that port. The new process may then
read one copy while they write to another: it is matched with all of them, and receives nothing.
"""

import os
from pathlib import Path

from rclpy.utilities import get_rmw_implementation_identifier

PROFILE = Path(__file__).with_name("transport.xml")
# Version 3 renamed both its library and the variable, and complains if the old one is set.
OLD_VARIABLE, NEW_VARIABLE = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"


def receive_over_udp() -> None:
    """Choose our profile, unless the user has one. Call it before the first node is made."""
    if os.environ.get(OLD_VARIABLE) or os.environ.get(NEW_VARIABLE):
        return
    if "fastrtps" in get_rmw_implementation_identifier():  # which also loads the library
        renamed = b"/libfastdds" in Path("/proc/self/maps").read_bytes()
        os.environ[NEW_VARIABLE if renamed else OLD_VARIABLE] = os.fspath(PROFILE)
