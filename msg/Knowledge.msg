# The targets that one robot knows. It is sent only once they differ from a plain launch's.

uint32 uid
uint32 ring       # as in its beacons
uint32 revision
Target[] targets  # in the order in which its claims count them
