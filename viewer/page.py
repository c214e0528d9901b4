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
    scrolls = False
    """Whether `main` scrolls by itself, and so needs no least height."""
    sliders: tuple[str, ...] = ("Wavenumber κ", "Wavelength", "Frequency", "Refractive index", "Size")
    """The labels of the sliders to keep beside the picture in a lecture or on a phone, the best first."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def refresh(self) -> None:
        """Catch up with `session.scenario`: when first shown, on each change, and on return if it changed."""

    def receive(self, payload: Any) -> None:
        """Take what another page sent with `session.open`. This follows `refresh`."""

    def hide(self) -> None:
        """Another page was opened."""

    def reset(self) -> None:
        """The visitor pressed Reset: drop what neither the scenario nor the linked view describes."""

    def keep(self) -> Any:
        """What a link cannot carry and a reload must not lose, such as uploads and runs, or None.

        It outlives this page, so it holds no component, and nothing that this page goes on changing.
        """

    def restore(self, kept: Any) -> None:
        """Take back what `keep` gave before a reload. This follows `refresh`."""

    def close(self) -> None:
        """The visitor has left."""
