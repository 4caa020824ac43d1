"""Netzschleuder's table of nodes, which its archives hold beside the edges."""

import csv
import dataclasses
from typing import IO

import numpy as np

from sis_gpu.errors import InputError
from sis_gpu.graphs.edges import Edges, order_labels
from sis_gpu.graphs.text import Text


def _rows(file: IO[bytes]) -> list[list[str]]:
    try:
        lines = Text(file).whole().splitlines(keepends=True)
        return [row for row in csv.reader(lines, skipinitialspace=True) if row]
    except csv.Error:
        raise InputError("nodes.csv is damaged; fetch the archive again") from None


def with_nodes(edges: Edges, nodes: IO[bytes]) -> Edges:
    """Add the nodes without edges, and their names. The format does not record direction."""
    header, *rows = _rows(nodes) or [[]]
    if not header or header[0].lstrip("# ") != "index":
        return edges
    counted = [row[0] for row in rows] == [str(i) for i in range(len(rows))]
    labels = edges.labels
    if not counted or labels.dtype == object or not np.all((labels >= 0) & (labels < len(rows))):
        raise InputError("edges.csv names nodes that nodes.csv lacks; fetch the archive again")
    every = np.arange(len(rows))
    edges = dataclasses.replace(
        edges, sources=labels[edges.sources], targets=labels[edges.targets], labels=every
    )
    for column in (header.index(title) for title in ("name", "label") if title in header):
        names = [row[column] for row in rows if column < len(row) and row[column]]
        if len(set(names)) == len(rows):
            ordered, order = order_labels(names)
            edges.labels, edges.ids = ordered[np.argsort(order)], every
            break
    edges.notices.append("the archive does not say if edges have a direction; --directed gives one")
    return edges
