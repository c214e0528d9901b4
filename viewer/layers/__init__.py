"""From a solution to the layers that show it, for the pages, notebooks and the native window alike.

It knows the solver's values, and nothing of scenarios, jobs or Panel.
"""
