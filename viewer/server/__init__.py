"""The dashboard's own server, as the `farshape` command starts it."""
