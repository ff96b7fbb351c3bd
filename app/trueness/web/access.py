"""Who may reach the app: this machine alone, those who sign in and are listed, or whoever a proxy lets through."""

import ipaddress
import tomllib
from contextlib import suppress
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import urlsplit

from trueness.core.errors import InputError
from trueness.core.files import read_bytes

EXAMPLE = """\
# Who may enter: e-mail addresses, or whole domains. A change counts at once.
allowed = ["metrology@example.com", "@lab.example.com"]

[auth]
redirect_uri = "https://trueness.example.com/oauth2callback"
server_metadata_url = "https://login.example.com/.well-known/openid-configuration"
client_id = ""
client_secret = ""
# At least 32 random characters: python -c "import secrets; print(secrets.token_hex(32))"
cookie_secret = ""
"""
_NEEDED = ("redirect_uri", "server_metadata_url", "client_id", "client_secret", "cookie_secret")
_SHORTEST_SECRET = 32


@dataclass(frozen=True)
class Access:
    sign_in: Path | None = None
    """The file of OpenID settings, with the list of who may enter."""
    behind_proxy: bool = False
    user_header: str = "X-Forwarded-User"
    """In which the proxy names the visitor. Without a proxy anyone could send it, so it is not read."""
    public_names: tuple[str, ...] = ()

    def check(self, host: str) -> None:
        if self.sign_in:
            self._check_sign_in()
        elif not (self.behind_proxy or is_loopback(host)):
            raise InputError(
                f"{host} is not a loopback address, so others could reach the app. Give --sign-in FILE, or "
                "--behind-proxy if a proxy admits the visitors. See docs/team.md."
            )

    @property
    def host_names(self) -> list[str]:
        """By which browsers may address the app, besides its own address."""
        # A name may come as a whole address, or with its port.
        names = [_host_of(name if "//" in name else f"//{name}") or name for name in self.public_names]
        if self.sign_in:
            return [str(urlsplit(self._settings()["auth"]["redirect_uri"]).hostname), *names]
        return names or ["*"] * self.behind_proxy

    def admits(self, email: object, verified: object) -> bool:
        """Some providers never say whether an address is verified; one that says it is not is believed."""
        if not isinstance(email, str) or email.count("@") != 1 or str(verified).lower() == "false":
            return False
        if not email.isascii():  # lower-casing must not turn a look-alike into a listed address
            return email in self._allowed()
        return bool({email.lower(), email[email.index("@") :].lower()} & {one.lower() for one in self._allowed()})

    def _check_sign_in(self) -> None:
        auth, start = self._settings().get("auth"), "`trueness app --example` prints a file to start from."
        for key in _NEEDED:
            if not (isinstance(auth, dict) and isinstance(auth.get(key), str) and auth[key].strip()):
                raise InputError(f"{self.sign_in}: [auth] needs a {key}. {start}")
        assert isinstance(auth, dict)
        if len(auth["cookie_secret"]) < _SHORTEST_SECRET:
            raise InputError(f"{self.sign_in}: cookie_secret needs at least {_SHORTEST_SECRET} random characters.")
        if not (auth["redirect_uri"].endswith("/oauth2callback") and _host_of(auth["redirect_uri"])):
            raise InputError(f"{self.sign_in}: redirect_uri must be the app's own address, then /oauth2callback.")
        if not self._allowed():
            raise InputError(f"{self.sign_in}: 'allowed' lists nobody. It stands above [auth]. {start}")
        if not find_spec("authlib"):
            raise InputError("Signing in needs the extra 'sign-in'. In the checkout: pip install '.[sign-in]'")

    def _allowed(self) -> list[str]:
        """Read anew each time, so that someone who is struck off is out at once."""
        entries = self._settings().get("allowed", [])
        if not isinstance(entries, list):
            raise InputError(f"{self.sign_in}: 'allowed' must be a list, such as [\"metrology@example.com\"].")
        for entry in entries:
            if not isinstance(entry, str) or entry.count("@") != 1 or entry.endswith("@") or "*" in entry:
                raise InputError(f"{self.sign_in}: {entry!r} in 'allowed' is neither an address nor an @domain.")
        return [entry.strip() for entry in entries]

    def _settings(self) -> dict[str, Any]:
        assert self.sign_in
        try:
            return tomllib.loads(read_bytes(self.sign_in).decode())
        except (tomllib.TOMLDecodeError, UnicodeDecodeError) as error:
            raise InputError(f"{self.sign_in} is not TOML in UTF-8 without a byte-order mark: {error}.") from error


def is_loopback(host: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(host).is_loopback
    return host == "localhost"


def _host_of(address: str) -> str | None:
    with suppress(ValueError):
        return urlsplit(address).hostname
    return None
