"""Makes 10.0.0.2 another name for 10.0.0.1, with a round trip of 300 ms. For a network namespace of the test's own."""

import fcntl
import os
import struct
import subprocess
import threading

TUNSETIFF = 0x400454CA
IFF_TUN_WITHOUT_HEADER = 0x1001
ONE_WAY_SECONDS = 0.15

device = os.open("/dev/net/tun", os.O_RDWR)
fcntl.ioctl(device, TUNSETIFF, struct.pack("16sH", b"far", IFF_TUN_WITHOUT_HEADER))
for command in ["link set lo up", "address add 10.0.0.1/24 dev far", "link set far up"]:
    subprocess.run(["ip", *command.split()], check=True)
print("ready", flush=True)

while True:
    packet = os.read(device, 65536)
    if packet[0] >> 4 == 4:
        # Swapping the sender and the receiver keeps every checksum right.
        reflected = packet[:12] + packet[16:20] + packet[12:16] + packet[20:]
        threading.Timer(ONE_WAY_SECONDS, os.write, [device, reflected]).start()
