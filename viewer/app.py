"""The dashboard: `panel serve viewer/app.py`."""

from viewer.shell import dashboard

dashboard().servable(title="Farshape")
