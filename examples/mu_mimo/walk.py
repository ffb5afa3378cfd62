"""Moves one terminal of four_terminals.grc while it runs: python walk.py [ENDPOINT]"""

import sys

import chanemu

with chanemu.Client(*sys.argv[1:]) as client:
    x, y, z = client.state()["nodes"]["ue2"]["position"]
    client.move("ue2", position=[x + 4, y, z], duration="20 s")
    print("ue2 moves 4 m in the next 20 s. Watch its constellation, and try an age of 0.")
