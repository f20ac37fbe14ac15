"""Says whether a run was simulated, made on the water or played back, and claims no more than its log shows."""

import ipaddress
from collections.abc import Mapping
from typing import Any

_SIMULATED = "Every figure is from a simulation; none was measured on the water."
_REPLAYED = "This is a recording, played back: no boat was steered, and every position is as it was recorded."
_ASHORE = {"simulated": ("Simulated", _SIMULATED), "replay": ("Replayed", _REPLAYED)}
_REAL = "No truth is known outside a simulation, so a real boat's position is its own estimate."
_EMULATED = "A log cannot tell a boat from `heronfleet emulate`"


def provenance(header: Mapping[str, Any]) -> dict[str, Any]:
    """`source_label` is for a badge, and `basis` says what the figures rest on."""
    source = header["source"]
    label, basis = _ASHORE.get(source) or _real(header)
    return {
        "description": header["mission"]["description"],
        "note": header["note"],
        "source": source,
        "source_label": label,
        "basis": basis,
    }


def _real(header: Mapping[str, Any]) -> tuple[str, str]:
    platforms = {name: boat["platform"] for name, boat in header["mission"]["vehicles"].items()}
    hosts = [host for name in header["real"] if (host := _host(platforms[name]))]
    label, basis = "On the water", _REAL
    if any(map(_is_loopback, hosts)):
        label = "Emulated or real"
        basis += f" {_EMULATED}, and a boat was at a loopback address, as the emulator is by default."
    elif hosts:
        basis += f" {_EMULATED}; the boat was at {', '.join(dict.fromkeys(hosts))}."
    if simulated := [name for name in platforms if name not in header["real"]]:
        return f"{label}, part simulated", f"{basis} Simulated: {', '.join(simulated)}."
    return label, basis


def _host(platform: Mapping[str, Any]) -> str | None:
    """None for a serial port, and for a platform that is not ours."""
    if platform["plugin"] == "ardupilot":
        return str(platform["address"]).partition(":")[2].rpartition(":")[0].strip("[]") or None
    return platform["host"] if platform["plugin"] == "heron" else None


def _is_loopback(host: str) -> bool:
    try:
        return ipaddress.ip_address(host).is_loopback
    except ValueError:
        return host.lower().rstrip(".") == "localhost"
