"""A place in a notebook whose view is replaced while the cell still runs.

Panel's own updates would be lost whenever they start before the browser has drawn the view. Here each one is
complete, and the last stays in the saved notebook.
"""

import json
from typing import Any
from uuid import uuid4

from bokeh.document import Document

from viewer._components import browser_source


class LiveOutput:
    def __init__(self) -> None:
        from IPython.display import HTML, Javascript, display

        self._id, self._serial = f"farshape-{uuid4().hex}", 0
        display(HTML(f'<div id="{self._id}" style="position: relative; width: 100%"></div>'))
        self._script = display(Javascript(";"), display_id=True)

    def show(self, layout: Any) -> None:
        from IPython.display import Javascript

        self._serial += 1
        document = Document()
        document.add_root(root := layout.get_root(document))
        # Bokeh's `json_item` gives the same, with a page of warnings about Panel's callbacks.
        item = {"doc": document.to_json(deferred=False), "root_id": root.id}
        arguments = json.dumps([self._id, self._serial, item])
        self._script.update(Javascript(f"{browser_source(__file__, 'live.js')}\nreplaceView(...{arguments})"))
