"""What every page that we write shares."""

from jinja2 import Environment, PackageLoader, StrictUndefined


def templates_of(package: str) -> Environment:
    """Those in the package's folder `templates`. A user's text stays text in them, and a missing value is an error."""
    return Environment(loader=PackageLoader(package), autoescape=True, undefined=StrictUndefined)
