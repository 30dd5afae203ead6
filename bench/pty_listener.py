"""Runs a command with a pty in place of PORT. Prints when each SLCAN frame came, and the command's CPU time."""
import json
import os
import select
import subprocess
import sys
import time
import tty

master, slave = os.openpty()
tty.setraw(slave)
command = [word.replace("PORT", os.ttyname(slave)) for word in sys.argv[1:]]
player = subprocess.Popen(command, stdout=subprocess.DEVNULL)
ended = os.pidfd_open(player.pid)

reads = []
while master in select.select([master, ended], [], [])[0]:
    reads.append((time.perf_counter(), os.read(master, 65536)))
_, status, usage = os.wait4(player.pid, 0)
if status != 0:
    sys.exit(f"{command[0]} failed")

times, rest = [], b""
for seconds, chunk in reads:
    *lines, rest = (rest + chunk).split(b"\r")
    times += [seconds * 1000 for line in lines if line[:1] in (b"t", b"T", b"r", b"R")]
print(json.dumps({"timesMs": times, "cpuSeconds": usage.ru_utime + usage.ru_stime}))
