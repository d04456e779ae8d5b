# A place that needs one robot.

uint32 id
float64[] position  # m, in the mission's frame: two or three coordinates
string name
bool has_heading
float64 heading     # rad: which way a body is to face there
