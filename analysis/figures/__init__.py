"""The figures. Each is described once, as the data of `chart`, by a module named for its subject.

`interactive` turns a description into plotly's JSON, and `static` draws it with matplotlib.
"""
