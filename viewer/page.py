"""What the shell expects of a page."""

from typing import Any

from panel.viewable import Viewable

from viewer.session import Session


class Page:
    """A page of the dashboard. Its module in `viewer.pages` makes it with `build(session)`.

    It is built when first opened and then kept, hidden, for the rest of the visit.
    """

    sidebar: Viewable
    main: Viewable
    outdated = False
    """Set this in `hide` to be refreshed on return even if the scenario is the same."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def refresh(self) -> None:
        """Catch up with `session.scenario`: when first shown, on each change, and on return if it changed."""

    def receive(self, payload: Any) -> None:
        """Take what another page sent with `session.open`. This follows `refresh`."""

    def hide(self) -> None:
        """Another page was opened."""

    def close(self) -> None:
        """The visitor has left."""
