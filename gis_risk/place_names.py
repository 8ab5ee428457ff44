"""A place on a road, as engineers write it."""


def chainage(metres: float) -> str:
    """As in 12+350."""
    whole_m = round(metres)
    sign = "-" if whole_m < 0 else ""
    km, rest_m = divmod(abs(whole_m), 1000)
    return f"{sign}{km}+{rest_m:03d}"


def road_name(route: object, branch: object) -> str:
    """The route, with the branch if the place is off its main line."""
    return f"{route} ({branch})" if isinstance(branch, str) and branch else str(route)


def coordinates(longitude: float, latitude: float) -> str:
    """To about 10 m, in the order in which a phone's map takes them."""
    return f"{abs(latitude):.4f} {'S' if latitude < 0 else 'N'}, {abs(longitude):.4f} {'W' if longitude < 0 else 'E'}"
