"""`farshape.show`: the dashboard's 3D views, with HoloViews plots, for notebooks and files."""

import warnings

with warnings.catch_warnings():
    # Panel imports tqdm, which complains in a notebook without ipywidgets.
    warnings.filterwarnings("ignore", message="IProgress not found")
    from viewer.notebook.showing import show
    from viewer.notebook.view import View

__all__ = ["View", "show"]
