"""Holding the columns that were taken for an edge's ends against all others of a table."""

import itertools
from collections.abc import Callable, Iterator

from sis_gpu.graphs.edges import Edges
from sis_gpu.graphs.formats import names, shape, times
from sis_gpu.graphs.formats.fields import is_number, to_integer
from sis_gpu.graphs.formats.preview import Preview
from sis_gpu.graphs.formats.shape import Shape
from sis_gpu.graphs.two_mode import TWO_KINDS

Pair = tuple[int, int]
SEVERAL_NODES = (
    "give --format paths if a row is a path, --format groups if all in it meet, or --format "
    "adjlist if it is a node and its neighbours"
)
# A column of kinds of interaction has at most this share of distinct values.
_FEW_KINDS = 0.34
# The first rows of a sorted table share few ids. So columns this near the first end are read whole
# whatever those rows show.
_NEAR = 4
_MOST_READ, _MOST_SHOWN = 8, 3


def _are_alike(first: list[str], second: list[str]) -> bool:
    """Whether both are integers or both are text, and they seldom coincide."""
    filled = [pair for pair in zip(first, second, strict=True) if all(pair)]
    if 2 * len(filled) <= len(first) or second[0].startswith("{"):
        return False
    first, second = map(list, zip(*filled, strict=True))
    if times.are_no_ids(first) or times.are_no_ids(second):
        return False
    kinds = {2 * sum(map(is_number, each)) > len(each) for each in (first, second)}
    return len(kinds) == 1 and shape.shape_of_fields(first, second).loops <= len(first) // 10


def _may_be_ids(fields: list[str], ids: list[str]) -> bool:
    """Weights are mostly far smaller than ids, or far larger."""
    numbers = [[abs(to_integer(field) or 0) for field in column] for column in (fields, ids)]
    return max(numbers[1]) <= 4 * max(numbers[0]) <= 16 * max(numbers[1])


def _candidates(preview: Preview, taken: Pair) -> Iterator[Pair]:
    """All other pairs of columns that may be the ends, the earlier ones first."""
    columns = list(range(taken[0], min(preview.width, names.MOST_COLUMNS)))
    if len(preview.titles) == preview.width and preview.has_names:
        columns = [i for i in columns if names.may_be_node(preview.title(i))]
    for pair in sorted(itertools.combinations(columns, 2), key=lambda pair: (pair[1], -pair[0])):
        first, second = (preview.columns[column] for column in pair)
        is_near = pair[1] - taken[0] <= _NEAR and pair[1] - pair[0] <= 2
        is_shared = is_near or shape.shape_of_fields(first, second).shared > 1
        if pair != taken and is_shared and _are_alike(first, second):
            yield pair


def _explains(preview: Preview, taken: Pair, ends: Pair) -> bool:
    """Whether the columns before and between `ends` are times, ids of rows, or kinds."""
    for column in set(range(taken[0], ends[1])) - set(ends):
        fields = preview.columns[column]
        if column < ends[0]:
            explained = times.may_be_times(fields) or len(set(fields)) == len(fields) > 4
        else:
            few = len(set(fields)) <= max(1, _FEW_KINDS * len(fields))
            explained = few and not any(map(is_number, fields)) and preview.width == 3
        if not explained:
            return False
    return True


def _joined_labels(preview: Preview, ends: Pair) -> str | None:
    """The value of --columns for labels of two columns each, if the columns beside both ends draw
    on the same values too, and tell apart nodes that the ends alone would merge."""
    for side in (-1, 1):
        beside = ends[0] + side, ends[1] + side
        if len({*ends, *beside} & set(range(preview.width))) < 4:
            continue
        own, extra = ([preview.columns[i] for i in pair] for pair in (ends, beside))
        joined = set(zip(own[0] + own[1], extra[0] + extra[1], strict=True))
        alone = max(len(set(each[0] + each[1])) for each in (own, extra))
        if shape.shape_of_fields(*extra).overlap >= 0.5 and len(joined) > alone:
            parts = (sorted(pair) for pair in zip(ends, beside, strict=True))
            return ",".join("+".join(str(column + 1) for column in each) for each in parts)
    return None


def _ambiguity(preview: Preview, candidates: dict[Pair, Shape], taken: Pair) -> str:
    """A problem with its cures, the best candidate first."""
    best = sorted(candidates, key=lambda pair: (pair == taken, -candidates[pair].shared))
    best = best[:_MOST_SHOWN]
    if joined := _joined_labels(preview, best[0]):
        return f"a node seems to be named by two columns together; if so, give --columns {joined}"

    def cure(pair: Pair) -> str:
        examples = " and ".join(repr(preview.columns[column][0][:20]) for column in pair)
        return f"--columns {pair[0] + 1},{pair[1] + 1} (as in {examples})"

    shown = " and ".join(preview.described(column) for column in best[0])
    problem = f"columns {shown} draw on the same ids, as nodes do; say which hold the edge, with "
    problem += " or ".join(map(cure, best))
    has_three = taken in candidates and candidates[taken].shared and best[0][1] == taken[1] + 1
    has_three = has_three and not (preview.in_memory or preview.titles)
    return f"{problem}. If all three are nodes, {SEVERAL_NODES}" if has_three else problem


def _refuse_what_is_no_id(preview: Preview, taken: Pair, own: Shape) -> None:
    as_taken = f"give --columns {taken[0] + 1},{taken[1] + 1} if these are edges"
    is_keyed = own.sources == own.rows > shape.FEW_ROWS and not own.shared
    names_nodes = names.simplify(preview.title(0)) in ("id", "node", "name")
    if is_keyed and (names_nodes or (own.targets == own.rows and preview.width > 2)):
        problem = "no id occurs in two rows, so this seems to be a table of nodes"
        raise preview.refusal(f"{problem}; {as_taken}")
    is_binary = {to_integer(field) for field in preview.fields(taken[1])} <= {0, 1}
    if is_binary and preview.width > 3 and preview.rows > 3:
        raise preview.refusal(
            "this may be a matrix with further rows or columns, and if so delete those. If its "
            f"rows and columns are two kinds of node, {TWO_KINDS}"
        )
    for column in taken:
        if not own.shared and times.are_no_ids(preview.fields(column)):
            problem = f"column {column + 1} holds times or values, and no nodes"
            raise preview.refusal(f"{problem}; name the two that do with --columns, or {as_taken}")


def better_ends(
    preview: Preview, taken: Pair, edges: Edges, read: Callable[[Pair], Edges | None]
) -> Pair | None:
    """Other columns, if the table shows them to be the ends; None if it supports those of `edges`.

    Refuses a table that leaves this in doubt.
    """
    own = shape.shape_of(edges)
    first, second = (preview.fields(column) for column in taken)
    # Stars share no id between their columns, and their weights may well look like ids.
    are_stars = own.targets == own.rows > 4 * own.sources and not times.are_no_ids(first)
    # Starts and ends draw on the same values too, as do the groups that two nodes belong to.
    is_suspect = own.loops > own.rows // 5 or times.are_period(first, second)
    rivals: dict[Pair, Shape] = {}
    for ends in itertools.islice(() if are_stars else _candidates(preview, taken), _MOST_READ):
        columns = [preview.columns[column] for column in ends]
        is_next = ends[0] == taken[0] + 1 and _may_be_ids(columns[1], columns[0])
        if not (own.overlap < shape.SOUND or is_suspect or is_next):
            continue
        if (other := read(ends)) is None:
            continue
        theirs = shape.shape_of(other)
        follows = ends == (taken[0] + 1, taken[0] + 2)
        is_timed = follows and theirs.is_surely_edges and shape.is_sorted(edges)
        is_explained = is_timed or _explains(preview, taken, ends)
        if theirs.beats(own) and is_explained and not rivals and not _joined_labels(preview, ends):
            return ends
        is_apart = is_suspect and theirs.is_like_edges and not set(ends) & set(taken)
        is_rival = is_next and theirs.rivals(own, shape.is_sorted_with_faults(edges))
        if theirs.beats(own) or is_apart or is_rival:
            rivals[ends] = theirs
    if rivals:
        # Of three columns, the first two can be two kinds of node, with a weight behind them.
        are_times = times.may_be_times(first) and times.may_be_times(second)
        if (own.overlap >= shape.SOUND and not are_times) or preview.width == 3:
            rivals[taken] = own
        raise preview.refusal(_ambiguity(preview, rivals, taken))
    if edges.labels.dtype == object and not preview.in_memory:
        shape.check_labels(edges)
    _refuse_what_is_no_id(preview, taken, own)
    return None
