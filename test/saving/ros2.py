#!/usr/bin/env python3
"""A stand-in for `ros2 launch` with no terminal. It passes SIGINT on to its node, and on SIGTERM leaves without doing so."""
import os
import signal
import subprocess
import sys
import time

if sys.argv[1] == "node":
    heard = []
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda number, _: heard.append(signal.Signals(number).name))
    print("node is up")
    give_up = time.monotonic() + 60
    while not heard and time.monotonic() < give_up:
        time.sleep(0.02)
    time.sleep(0.3)
    with open("node-heard", "w") as file:
        file.write(" ".join(heard))
else:
    node = subprocess.Popen([sys.executable, __file__, "node"])
    signal.signal(signal.SIGINT, lambda *_: node.send_signal(signal.SIGINT))
    signal.signal(signal.SIGTERM, lambda *_: os._exit(0))
    while node.poll() is None:
        time.sleep(0.02)
