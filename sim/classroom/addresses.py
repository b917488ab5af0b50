"""Where the phones find the server."""

from ipaddress import ip_address

import ifaddr


def addresses(host: str, port: int) -> list[str]:
    """The server's addresses as links, the likeliest first."""
    hosts = [host]
    if ip_address(host).is_unspecified:
        hosts = sorted(_own_addresses(), key=_doubt) or ["127.0.0.1"]
    return [f"http://{f'[{one}]' if ':' in one else one}:{port}/" for one in hosts]


def _own_addresses() -> list[str]:
    found = (one.ip for adapter in ifaddr.get_adapters() for one in adapter.ips)
    return [one for one in found if isinstance(one, str) and not ip_address(one).is_loopback]


def _doubt(host: str) -> tuple[bool, bool]:
    """An unplugged adapter is link-local, and a virtual machine's bridge is mostly x.x.x.1."""
    return ip_address(host).is_link_local, host.endswith(".1")
