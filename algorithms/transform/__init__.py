"""Transformations between the national systems."""

ALGORITHMS = (
    "addheights",
    "exportlist",
    "installgrids",
    "pipeline",
    "reproject",
    "reprojectraster",
    "setprojecttransforms",
    "transformfile",
    "transformfolder",
    "transformlist",
)
