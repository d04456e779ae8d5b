# The targets that a robot's detector sees now. Send one at least every second, even if it is empty.

# The stamp is on the clock of odom. The frame is the mission's if frame_id names that, and
# otherwise the robot's own: x forward and y left, from its centre.
std_msgs/Header header

uint32[] ids                     # the same for a target on every robot, such as a tag's number
geometry_msgs/Point[] positions  # m, one for each id
