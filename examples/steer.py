"""Steers scene_mimo.grc while it runs: python steer.py [ENDPOINT]"""

import sys

import chanemu

with chanemu.Client(*sys.argv[1:]) as client:
    print("The terminal is at", client.state()["nodes"]["ue"]["position"])
    now = client.move("ue", position=[120, 40, 1.5], duration="10 s")["sample"]
    print("It sets off at sample", now)
    reply = client.profile("bs-ue", "CDL-D", delay_spread="100 ns", at=now + 10 * 7_680_000)
    print("It will have a line of sight from sample", reply["sample"])
