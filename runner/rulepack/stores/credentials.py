"""How a client proves who it is: a password, a token, headers of its own, a certificate."""

import base64
import hashlib
import os
import re
import ssl
from collections.abc import Mapping
from dataclasses import dataclass, field
from urllib.request import Request, parse_http_list, parse_keqv_list

from rulepack.errors import StoreError

_DIGESTS = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}
_OUR_HEADERS = ("accept", "content-length", "content-type", "transfer-encoding")

PathLike = str | os.PathLike[str]


@dataclass(frozen=True)
class Access:
    """What is not given here comes from the environment."""

    user: str | None = None
    password: str | None = field(default=None, repr=False)
    token: str | None = field(default=None, repr=False)
    headers: Mapping[str, str] | None = field(default=None, repr=False)
    ca_file: PathLike | None = None
    client_cert: PathLike | None = None
    client_key: PathLike | None = None

    def tls(self) -> ssl.SSLContext | None:
        """None where Python's own settings will do."""
        authority, certificate, key = (
            getattr(self, name) or os.environ.get(f"RULEPACK_{name.upper()}") or None
            for name in ("ca_file", "client_cert", "client_key")
        )
        if key and not certificate:
            raise StoreError("a client key is given without its certificate", hint="add --client-cert")
        if not authority and not certificate:
            return None
        reading = authority
        try:
            context = ssl.create_default_context(cafile=authority)
            if reading := certificate:
                context.load_cert_chain(reading, key, os.environ.get("RULEPACK_CLIENT_KEY_PASSWORD", ""))
        except OSError as error:
            hint = "give PEM files; the password of a key goes into RULEPACK_CLIENT_KEY_PASSWORD"
            files = f"{reading} with {key}" if key and reading == certificate else reading
            raise StoreError(f"cannot read the certificate {files}: {error.strerror}", hint=hint) from None
        return context


def parse_headers(lines: list[str]) -> dict[str, str]:
    """Errors never quote a line, which may be a secret."""
    pairs = [line.partition(":") for line in lines if line.strip()]
    if not all(colon for _, colon, _ in pairs):
        raise StoreError("a header has no colon", hint="write it like 'X-Api-Key: value'")
    return {name.strip(): value.strip() for name, _, value in pairs}


class Credentials:
    """Signs requests. A password goes as Basic until a server asks for Digest.

    It goes unasked, because a store may show an anonymous reader fewer graphs instead of refusing.
    """

    def __init__(self, access: Access) -> None:
        """The environment never overrides the kind that is given."""
        user, password, token = access.user, access.password, access.token
        headers = parse_headers(os.environ.get("RULEPACK_HEADERS", "").splitlines()) | dict(access.headers or {})
        self._headers = {name.lower(): value for name, value in headers.items()}
        for name, value in self._headers.items():
            if not re.fullmatch(r"[\w!#$%&'*+.^`|~-]+", name, re.ASCII) or not re.fullmatch(r"[\t -~]*", value):
                raise StoreError("a header holds a character that HTTP cannot carry", hint="copy it again")
            if name in _OUR_HEADERS:
                raise StoreError(f"the header {name} is set by the protocol", hint="leave it out")
        if not token:
            token = None if user or password else os.environ.get("RULEPACK_TOKEN")
            user = user or os.environ.get("RULEPACK_USER")
            password = password or os.environ.get("RULEPACK_PASSWORD")
        self._user, self._password, self._token = user or "", password or "", (token or "").strip()
        self._challenge: dict[str, str] = {}
        self._count = 0
        if self._token and self._user:
            raise StoreError("both a user and a token are given", hint="set RULEPACK_USER or RULEPACK_TOKEN, not both")
        if "authorization" in self._headers and (self._token or self._user):
            raise StoreError("an Authorization header is given beside a user or a token", hint="give only one of them")
        if self._password and not self._user and not self._token:
            raise StoreError("a password is given without a user", hint="set RULEPACK_USER too")
        if not re.fullmatch(r"[ -~]*", self._token) or not self._user.isprintable():
            raise StoreError("the user or token holds a character that HTTP cannot carry", hint="copy it again")

    def __bool__(self) -> bool:
        return bool(self._user or self._token or "authorization" in self._headers)

    def sign(self, request: Request) -> None:
        for name, value in self._headers.items():
            request.add_header(name, value)
        if self._token:  # One with a space names its own scheme, as GraphDB's "GDB …" does.
            request.add_header("Authorization", self._token if " " in self._token else f"Bearer {self._token}")
        elif self._challenge:
            request.add_header("Authorization", self._digest(request))
        elif self._user:
            request.add_header("Authorization", f"Basic {self._basic()}")

    def accept(self, challenges: list[str]) -> bool:
        """Take up a Digest challenge, and say whether the request is worth sending again."""
        for challenge in challenges if self._user else ():
            if match := re.search(r"(?i)\bdigest\s+(.*)", challenge):
                pairs = [pair for pair in parse_http_list(match[1]) if pair.partition("=")[2]]
                fields = {key.lower(): value for key, value in parse_keqv_list(pairs).items()}
                if "nonce" in fields and fields.get("algorithm", "MD5").upper() in _DIGESTS:
                    self._challenge, self._count = fields, 0
                    return True
        return False

    def redact(self, text: str) -> str:
        """A server's message without the secrets that it may echo."""
        tokens = (value.rpartition(" ")[2] for value in (self._token, *self._headers.values()))
        for secret in (*(token for token in tokens if len(token) > 3), self._user and self._basic(), self._password):
            text = text.replace(secret, "***") if secret else text
        return text

    def _basic(self) -> str:
        return base64.b64encode(os.fsencode(f"{self._user}:{self._password}")).decode()

    def _digest(self, request: Request) -> str:
        """RFC 7616. urllib's own handler would send each body twice, and knows no SHA-256."""
        challenge = self._challenge
        algorithm = challenge.get("algorithm", "MD5")

        def digest(*parts: str) -> str:
            return hashlib.new(_DIGESTS[algorithm.upper()], os.fsencode(":".join(parts))).hexdigest()

        self._count += 1
        realm, nonce = challenge.get("realm", ""), challenge["nonce"]
        count, cnonce, user = f"{self._count:08x}", os.urandom(8).hex(), self._user.encode().decode("latin-1")
        quoted = {"username": user, "realm": realm, "nonce": nonce, "uri": request.selector}
        plain = {"algorithm": algorithm}
        freshness = [nonce]
        if "qop" in challenge:
            quoted["cnonce"] = cnonce
            plain |= {"qop": "auth", "nc": count}
            freshness += [count, cnonce, "auth"]
        if "opaque" in challenge:
            quoted["opaque"] = challenge["opaque"]
        secret, target = digest(self._user, realm, self._password), digest(request.get_method(), request.selector)
        quoted["response"] = digest(secret, *freshness, target)
        fields = [*(f'{key}="{quoted[key]}"' for key in quoted), *(f"{key}={plain[key]}" for key in plain)]
        return "Digest " + ", ".join(fields)
