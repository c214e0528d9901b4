"""The yardstick for a first picture: a Panel page with one bare 3D view and one plot."""

import panel as pn
from bokeh.plotting import figure

from viewer.scene import Layer, Scene, meshes

pn.extension("vtk")
view = Scene(title="Far field")
view.show(lobes=Layer(meshes.dots([(0, 0, 0)], 1)))
plot = figure(sizing_mode="stretch_both")
plot.line([0, 1, 2], [0, 1, 0])
pn.Row(view, plot, sizing_mode="stretch_both").servable()
