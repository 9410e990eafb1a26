"""The hosts to type into a browser, for the address that the console listens on."""

from __future__ import annotations

import contextlib
import fcntl
import ipaddress
import socket
import struct
from pathlib import Path

_SIOCGIFFLAGS, _SIOCGIFADDR = 0x8913, 0x8915
_IFF_RUNNING = 0x40


def reachable_at(host: str) -> list[str]:
    """0.0.0.0 and :: stand for all of this computer's addresses, and are none themselves."""
    if host in ("", "0", "0.0.0.0"):
        return [str(address) for address in _own_ipv4() if not address.is_loopback] or ["127.0.0.1"]
    if ":" in host and not host.strip(":0"):
        usable = [address for address in _own_ipv6() if not (address.is_loopback or address.is_link_local)]
        return [f"[{address}]" for address in usable] or ["[::1]"]
    return [f"[{host}]" if ":" in host else host]


def _own_ipv4() -> list[ipaddress.IPv4Address]:
    addresses = []
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as handle:
        for _, name in socket.if_nameindex():
            request = struct.pack("40s", name.encode())  # an ifreq: 16 bytes of name, and then the answer
            with contextlib.suppress(OSError):  # it has no address
                if struct.unpack_from("H", fcntl.ioctl(handle, _SIOCGIFFLAGS, request), 16)[0] & _IFF_RUNNING:
                    addresses.append(ipaddress.IPv4Address(fcntl.ioctl(handle, _SIOCGIFADDR, request)[20:24]))
    return addresses


def _own_ipv6() -> list[ipaddress.IPv6Address]:
    table = Path("/proc/net/if_inet6")
    lines = table.read_text().splitlines() if table.exists() else []
    return [ipaddress.IPv6Address(bytes.fromhex(line.split()[0])) for line in lines]
