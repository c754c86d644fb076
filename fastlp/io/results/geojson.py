"""A plan as GeoJSON."""

from collections.abc import Iterable, Mapping

import numpy as np

from fastlp.core.errors import UsageError
from fastlp.problems.location import Location


def plan_features(
    instance: object,
    opened: Mapping[str, float],
    loads: Mapping[str, float],
    assignments: Iterable[tuple[str, str, float]],
) -> dict[str, object]:
    """A point for each open site and each client, and a line for each assignment."""
    points = instance.positions if isinstance(instance, Location) else None
    if not isinstance(instance, Location) or points is None or not points.spherical:
        raise UsageError("a .geojson result needs a location problem whose points have latitude and longitude")
    clients, sites = (
        np.column_stack([(ends[:, 0] + 180) % 360 - 180, ends[:, 1]]).round(9)
        for ends in (points.clients, points.sites)
    )
    features = []

    def add(kind: str, coordinates: object, **properties: object) -> None:
        features.append(
            {"type": "Feature", "geometry": {"type": kind, "coordinates": coordinates}, "properties": properties}
        )

    for site, amount in opened.items():
        add(
            "Point",
            sites[instance.sites.positions[site]].tolist(),
            role="site",
            id=site,
            open=amount,
            load=loads.get(site),
        )
    for client, site, share in assignments:
        start, end = (
            clients[instance.clients.positions[client]].tolist(),
            sites[instance.sites.positions[site]].tolist(),
        )
        add("Point", start, role="client", id=client, site=site, share=share)
        if abs(start[0] - end[0]) > 180:
            add(
                "MultiLineString",
                _cut_at_date_line(start, end),
                role="assignment",
                client=client,
                site=site,
                share=share,
            )
        elif start != end:
            add("LineString", [start, end], role="assignment", client=client, site=site, share=share)
    return {"type": "FeatureCollection", "features": features}


def _cut_at_date_line(start: list[float], end: list[float]) -> list[list[list[float]]]:
    edge = 180.0 if start[0] > 0 else -180.0
    latitude = start[1] + (end[1] - start[1]) * (edge - start[0]) / ((end[0] + 2 * edge - start[0]) or 1.0)
    return [[start, [edge, latitude]], [[-edge, latitude], end]]
