"""The dashboard: `panel serve viewer/app.py`."""

from viewer.shell import dashboard

# The header keeps the address. Panel's own keeper would add entries to the history, and wipe their state.
dashboard().servable(title="Farshape", location=False)
