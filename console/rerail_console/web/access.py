"""Under which names the console answers, and what each token allows."""

import hmac
import ipaddress
from enum import IntEnum

from attrs import frozen

from rerail import InputError

SHORTEST_TOKEN = 16
"""Characters. A shorter token would be easier to type, and to guess."""
TOKEN_ADVICE = (
    f"set RERAIL_TOKEN to a secret of {SHORTEST_TOKEN} characters or more, such as that from "
    'python -c "import secrets; print(secrets.token_urlsafe())"'
)


class Role(IntEnum):
    """Each may do all that a lower one may."""

    STRANGER = 0
    STATION = 1
    CONTROLLER = 2


@frozen
class Access:
    """For a console that listens on the address `host`, and is also known by these `names`.

    With no `token`, whoever can reach it is a controller. So it must then be out of others' reach.
    """

    host: str = "127.0.0.1"
    names: tuple[str, ...] = ()
    token: str | None = None

    def __attrs_post_init__(self) -> None:
        if self.token is not None and len(self.token) < SHORTEST_TOKEN:
            raise InputError(f"the token is too short: {TOKEN_ADVICE}")
        if self.token is None and (self.names or not _is_loopback(self.host)):
            raise InputError(
                f"a console that other machines can reach needs a token: {TOKEN_ADVICE}"
            )

    def token_for(self, role: Role) -> str | None:
        """The stations' token follows from the controllers', and does not give that away."""
        if self.token is None or role is Role.CONTROLLER:
            return self.token
        return hmac.new(self.token.encode(), b"station", "sha256").hexdigest()[:32]

    def role_of(self, given: str) -> Role:
        for role in Role.CONTROLLER, Role.STATION:
            token = self.token_for(role)
            if token is None or hmac.compare_digest(given.encode(), token.encode()):
                return role
        return Role.STRANGER

    def answers_to(self, name: str) -> bool:
        """Any other name may be a stranger's site that has been pointed at this machine."""
        if _is_loopback(name) or name in (known.lower() for known in (self.host, *self.names)):
            return True
        return not _is_loopback(self.host) and _address(name) is not None


def _is_loopback(name: str) -> bool:
    address = _address(name)
    return address.is_loopback if address else name == "localhost"


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None
