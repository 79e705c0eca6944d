"""Basic, Digest and Bearer authorisation."""

import base64
import hashlib
import os
import re
from urllib.request import Request, parse_http_list, parse_keqv_list

from rulepack.errors import StoreError

_DIGESTS = {"MD5": "md5", "SHA-256": "sha256", "SHA-512-256": "sha512_256"}


class Credentials:
    """Signs requests. A password goes as Basic until a server asks for Digest.

    It goes unasked, because a store may show an anonymous reader fewer graphs instead of refusing.
    """

    def __init__(self, user: str | None = None, password: str | None = None, token: str | None = None) -> None:
        """What is not given comes from the environment, which never overrides the kind that is given."""
        if not token:
            token = None if user or password else os.environ.get("RULEPACK_TOKEN")
            user = user or os.environ.get("RULEPACK_USER")
            password = password or os.environ.get("RULEPACK_PASSWORD")
        self._user, self._password, self._token = user or "", password or "", (token or "").strip()
        self._challenge: dict[str, str] = {}
        self._count = 0
        if self._token and self._user:
            raise StoreError("both a user and a token are given", hint="set RULEPACK_USER or RULEPACK_TOKEN, not both")
        if self._password and not self._user and not self._token:
            raise StoreError("a password is given without a user", hint="set RULEPACK_USER too")
        if not re.fullmatch(r"[ -~]*", self._token) or not self._user.isprintable():
            raise StoreError("the user or token holds a character that HTTP cannot carry", hint="copy it again")

    def __bool__(self) -> bool:
        return bool(self._user or self._token)

    def sign(self, request: Request) -> None:
        if self._token:
            request.add_header("Authorization", f"Bearer {self._token}")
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
        for secret in (self._token, self._user and self._basic(), self._password):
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
