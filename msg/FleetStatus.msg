# What the monitor knows of the whole fleet, four times a second.

uint32 revision  # of the latest mission
uint32 ring      # the fingerprint of that mission

uint32[] uids
string[] namespaces   # one for each uid
string[] problems     # likewise: its faults and warnings, or empty
uint32[] unready      # the uids that are not heard, or have a fault
uint32[] unconfirmed  # the uids that have not been heard with the latest mission

string progress  # for people
string report    # JSON, once the latest mission is done or has timed out; until then empty
