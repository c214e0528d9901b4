"""Whether a 3D window can be opened here."""

import os
import subprocess
import sys

# VTK aborts the process when it finds no OpenGL, so another process tries first.
PROBE = """
import vtkmodules.vtkRenderingOpenGL2
from vtkmodules.vtkRenderingCore import vtkRenderWindow
window = vtkRenderWindow()
on_screen = not any(word in window.GetClassName() for word in ("EGL", "OSOpenGL"))
raise SystemExit(0 if on_screen and window.SupportsOpenGL() else 1)
"""
WAY_OUT = "Run `farshape` instead, and open the file in the dashboard."


def require_display() -> None:
    """Raise `OSError` unless there is a display with OpenGL."""
    if sys.platform not in ("win32", "darwin") and not os.environ.get("DISPLAY"):
        raise OSError(f"There is no display to open a window on (DISPLAY is not set). {WAY_OUT}")
    if subprocess.run([sys.executable, "-c", PROBE], capture_output=True, check=False).returncode:
        raise OSError(f"The display cannot be reached, or has no OpenGL. {WAY_OUT}")
