"""Makes Fast DDS deliver to this process over UDP, and not through shared memory.

A new process takes the shared-memory port of one that was killed. For 20 s the other nodes go on
writing to the dead one, and as they do they remove and remake that port. The new process may then
read one copy while they write to another: it is matched with all of them, and receives nothing.
"""

import os
from pathlib import Path

PROFILE = Path(__file__).with_name("transport.xml")
VARIABLES = ("FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE")  # before 3.0; since


def receive_over_udp() -> None:
    """Choose our profile, unless the user has one. Call it before the first node is made."""
    if not any(map(os.environ.get, VARIABLES)):
        os.environ.update(dict.fromkeys(VARIABLES, os.fspath(PROFILE)))
