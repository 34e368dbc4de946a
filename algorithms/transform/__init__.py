"""Transformations between the national systems."""

ALGORITHMS = (
    "addheights",
    "installgrids",
    "pipeline",
    "reproject",
    "reprojectraster",
    "setprojecttransforms",
    "transformfile",
    "transformfolder",
    "transformlist",
)
