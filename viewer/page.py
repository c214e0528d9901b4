"""What the shell expects of a page."""

from panel.viewable import Viewable

from viewer.session import Session


class Page:
    """A page of the dashboard. Its module in `viewer.pages` makes it with `build(session)`.

    It is built when first opened and then kept, hidden, for the rest of the visit. It draws `session.visit`,
    and remembers only results that it could compute again from that.
    """

    sidebar: Viewable
    main: Viewable
    scrolls = False
    """Whether `main` scrolls by itself, and so needs no least height."""
    sliders: tuple[str, ...] = ("Wavenumber κ", "Wavelength", "Frequency", "Refractive index", "Size")
    """The labels of the sliders to keep beside the picture in a lecture or on a phone, the best first."""

    def __init__(self, session: Session) -> None:
        self.session = session

    def refresh(self) -> None:
        """Catch up with the visit: whenever it is shown, and when the scenario or a part has changed."""

    def hide(self) -> None:
        """Another page was opened."""
