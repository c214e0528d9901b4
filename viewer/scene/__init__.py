"""PyVista meshes, and the component that draws them in the browser."""

from typing import TYPE_CHECKING, Any

from viewer.scene import colors, meshes
from viewer.scene.colors import ColorScale
from viewer.scene.layer import Layer

if TYPE_CHECKING:
    from viewer.scene.component import Pick, Scene

__all__ = ["ColorScale", "Layer", "Pick", "Scene", "colors", "meshes"]


def __getattr__(name: str) -> Any:
    # The desktop window shares the meshes and should not wait for Panel to load.
    if name in ("Pick", "Scene"):
        from viewer.scene import component

        return getattr(component, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
