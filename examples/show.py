"""Three formations, one after another.

Run it beside this launch:
ros2 launch etsp_assignment swarm.launch.py n:=6 enabled:=false stay:=true view:=web
"""

from etsp_assignment import Fleet

with Fleet() as fleet:
    fleet.wait_until_ready(timeout=120)
    for formation in ("circle", "line", "grid"):
        fleet.send(formation, spacing=0.6)
        fleet.start()
        complete = fleet.wait_until_done(timeout=300)
        print(formation, "complete:", complete, "contacts:", fleet.result()["contacts"])
    fleet.stop()
