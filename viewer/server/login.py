"""One password for all visitors.

Panel's own login carries a link in a cookie, which holds 4,000 characters, and redirects to absolute paths,
which leave a proxy's sub-path. Here the link stays in the address, and every redirect is relative.
"""

import secrets
from collections.abc import Callable
from pathlib import Path
from urllib.parse import quote, unquote, urlencode

from bokeh.server.auth_provider import AuthProvider
from tornado.template import Template
from tornado.web import RequestHandler

LOGIN_DAYS = 1
_FORM = Template(Path(__file__).with_name("login.html").read_text(encoding="utf-8"), name="login.html")
_COOKIE_CHARACTERS = 3000


class PasswordLogin(AuthProvider):
    def __init__(self, password: str) -> None:
        self._password = password
        super().__init__()

    @property
    def get_user(self) -> Callable[[RequestHandler], str | None]:
        def user(handler: RequestHandler) -> str | None:
            name = handler.get_signed_cookie("user", max_age_days=LOGIN_DAYS)
            return name.decode() if name else None

        return user

    @property
    def get_login_url(self) -> Callable[[RequestHandler], str]:
        # Panel puts a dot before it.
        return lambda handler: f"/login?{urlencode({'next': handler.request.uri})}"

    @property
    def endpoints(self) -> list[tuple]:
        return [("/login", _Login, {"password": self._password}), ("/logout", _Logout)]


class _Login(RequestHandler):
    def initialize(self, password: str) -> None:
        self._password = password

    def get(self) -> None:
        # For scripts, which post to the bare /login.
        link = quote(self.get_argument("next", "/"), safe="")
        self.set_cookie(
            "next_url", link if len(link) < _COOKIE_CHARACTERS else "", httponly=True, samesite="Lax"
        )
        self.write(_FORM.generate(state="asking"))

    def post(self) -> None:
        if not secrets.compare_digest(self.get_argument("password", "").encode(), self._password.encode()):
            self.write(_FORM.generate(state="refused"))
            return
        self.set_signed_cookie("user", "visitor", expires_days=LOGIN_DAYS, httponly=True, samesite="Lax")
        self.clear_cookie("next_url")
        self.redirect(
            _own_page(self.get_argument("next", None) or unquote(self.get_cookie("next_url") or ""))
        )


class _Logout(RequestHandler):
    def get(self) -> None:
        self.clear_cookie("user")
        self.write(_FORM.generate(state="left"))


def _own_page(link: str) -> str:
    """A relative address of the dashboard with the link's query, wherever the link itself points."""
    path, _, query = link.partition("?")
    page = "./app" if path.rstrip("/") == "/app" else "./"
    return f"{page}?{quote(query, safe='=&%+,')}" if query else page
