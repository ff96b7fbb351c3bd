"""Starting Streamlit with safe settings and our theme."""

import os
import socket
import sys
import threading
import time
import webbrowser
from contextlib import suppress
from pathlib import Path

from trueness.core.errors import InputError
from trueness.core.limits import FILE_BYTES, MB
from trueness.core.side_process import running
from trueness.reports.svg import DRAWING
from trueness.web.access import Access, is_loopback

_SETTINGS = {
    "server.headless": "true",
    "server.fileWatcherType": "none",
    "server.enableAgentApi": "false",
    "server.enableStaticServing": "false",
    "server.maxUploadSize": str(FILE_BYTES // MB),
    "browser.gatherUsageStats": "false",
    "client.showErrorDetails": "none",
    "client.showErrorLinks": "false",
    "client.toolbarMode": "minimal",
    "runner.postScriptGC": "false",  # a full collection at every touch of a widget; Python's own suffice
    "runner.magicEnabled": "false",
    "global.developmentMode": "false",
    "theme.base": "light",
    "theme.primaryColor": "#0072B2",
    "theme.textColor": "#111827",
    "theme.secondaryBackgroundColor": "#F3F6F9",
    "theme.yellowTextColor": "#6B4700",
    "theme.baseFontSize": "15",
    "theme.baseRadius": "6px",
    "theme.showWidgetBorder": "true",
    "theme.metricValueFontSize": "1.6rem",
    "theme.metricValueFontWeight": "600",
}


def streamlit_arguments(host: str, port: int, access: Access) -> list[str]:
    shown = "localhost" if host in ("0.0.0.0", "::") else host
    settings = _SETTINGS | {"server.address": host, "server.port": str(port), "browser.serverAddress": shown}
    settings |= {"secrets.files": str(access.sign_in)} if access.sign_in else {}
    allowed = [
        f"--server.allowedHosts={name}" for name in sorted({shown, "localhost", "127.0.0.1", *access.host_names})
    ]
    # A proxy may rewrite the Host header, so the WebSocket's Origin is compared with these. Only their host counts.
    allowed += [f"--server.corsAllowedOrigins=https://{name}" for name in access.host_names if "*" not in name]
    return ["run", str(Path(__file__).with_name("main.py")), *allowed, *(f"--{k}={v}" for k, v in settings.items())]


def serve(host: str, port: int | None, open_browser: bool, access: Access) -> None:
    """Runs until interrupted."""
    access.check(host)
    free = next((number for number in ([port] if port else range(8501, 8600)) if _is_free(host, number)), None)
    if free is None:
        raise InputError(f"Port {port or 8501} on {host} cannot be used. Choose another with --port.")
    from streamlit import net_util
    from streamlit.web import cli

    from trueness.web.gate import guard_with

    guard_with(access)
    # For a request from another site, Streamlit would ask an outside service for this machine's address.
    vars(net_util).update(get_external_ip=lambda: None, get_internal_ip=lambda: None)
    has_screen = sys.platform != "linux" or any(name in os.environ for name in ("DISPLAY", "WAYLAND_DISPLAY"))
    if open_browser and sys.stdout.isatty() and has_screen and is_loopback(host):
        threading.Thread(target=_open_once_listening, args=(host, free), daemon=True).start()
    with running(DRAWING):
        cli.main(streamlit_arguments(host, free, access), prog_name="streamlit")


def _is_free(host: str, port: int) -> bool:
    try:
        socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET).close()
    except OSError:
        return False
    return True


def _open_once_listening(host: str, port: int) -> None:
    for _ in range(300):
        with suppress(OSError), socket.create_connection((host, port), timeout=1):
            webbrowser.open(f"http://{f'[{host}]' if ':' in host else host}:{port}")
            return
        time.sleep(0.1)
