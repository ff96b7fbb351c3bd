"""The app behind nginx, set up as the manual says."""

import base64
import http.client
import re
import shutil
import sys

import pytest

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
pytestmark = pytest.mark.skipif(NGINX is None, reason="nginx is not installed")

NAME = "trueness.example.com"
HOSTS = {"manual": "proxy_set_header Host $http_host;", "portless": "proxy_set_header Host $host;", "default": ""}


def handshake(proxy, origin, password="secret"):
    """The status with which a browser's WebSocket is answered, if it comes from a page of that origin."""
    connection = http.client.HTTPConnection(proxy.removeprefix("http://"), timeout=60)
    headers = {
        "Host": f"{NAME}:8443",
        "Origin": origin,
        "Authorization": "Basic " + base64.b64encode(f"ada:{password}".encode()).decode(),
        "Connection": "Upgrade",
        "Upgrade": "websocket",
        "Sec-WebSocket-Version": "13",
        "Sec-WebSocket-Key": base64.b64encode(bytes(16)).decode(),
    }
    try:
        connection.request("GET", "/_stcore/stream", headers=headers)
        return connection.getresponse().status
    finally:
        connection.close()


@pytest.fixture
def proxied(served, checkout):
    (location,) = re.findall(r"```nginx\n(.*?)```", (checkout / "docs/team.md").read_text(encoding="utf-8"), re.S)
    assert HOSTS["manual"] in location

    def proxied(app, host, folder):
        own = location.replace("http://10.0.0.5:8501", app).replace("/etc/nginx", str(folder))
        own = own.replace(HOSTS["manual"], host)
        places = "".join(f"{kind}_temp_path {kind}; " for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (folder / "trueness.passwords").write_text("ada:{PLAIN}secret\n")
        (folder / "template").write_text(
            "daemon off; master_process off; pid nginx.pid; events {}\n"
            f"http {{ access_log off; {places} server {{ listen 127.0.0.1:PORT; {own} }} }}"
        )
        start = f'sed "s/PORT/$2/" template > nginx.conf && exec {NGINX} -e stderr -p . -c nginx.conf'
        return served("sh", "-c", start, "sh", cwd=folder)

    return proxied


def test_the_websocket_opens_whatever_the_proxy_does_to_the_host_but_only_for_the_public_name(
    served, proxied, tmp_path
):
    with served(sys.executable, "-m", "trueness.cli", "app", "--behind-proxy", "--public-name", NAME) as app:
        for host in HOSTS.values():
            with proxied(app, host, tmp_path) as proxy:
                assert handshake(proxy, f"https://{NAME}:8443") == 101, host
                assert handshake(proxy, "https://other.example.com") == 403
                assert handshake(proxy, f"https://{NAME}:8443", "wrong") == 401
