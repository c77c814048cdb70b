"""K7 connectivity traces: a line of JSON, then a PDR for each link, channel and time."""

import re
import warnings
from dataclasses import replace
from itertools import chain

import numpy as np

from slotmesh import limits
from slotmesh.errors import InputError, InputWarning, listing
from slotmesh.files.formats.interface import LinkOptions, NetworkFile
from slotmesh.files.formats.own import layouts
from slotmesh.files.parsing.decoding import Document
from slotmesh.files.parsing.layout_matching import read_table
from slotmesh.files.parsing.markup import is_json
from slotmesh.files.parsing.node_names import without_fraction
from slotmesh.files.parsing.text_grid import Cells, require_size
from slotmesh.files.parsing.typed_columns import Table
from slotmesh.topology.network import network_from_links

_ALL_CHANNELS = -1
_TITLE_LINES = 10
_JSON_LINE = re.compile(r'[\s,;]*"?\{\s*(?:"+\w+"+\s*:|\}[\s,;]*$)')
_CHANNELS = re.compile(r"\bchannels\s*:\s*(?:\[([^\]]*)\]|null\b|([^\s,;}]+))")
_ITEM = re.compile(r"[^\s,;\[\]]+")
_CHANNEL = re.compile(r"[0-9]{1,5}")


def is_k7(document: Document) -> bool:
    """Whether a JSON object comes before the columns. A spreadsheet may have put quotes in it."""
    lines = document.opening().split("\n")[:_TITLE_LINES]
    return any(_JSON_LINE.match(line) for line in lines) and not is_json(document.text)


def read_k7(document: Document, options: LinkOptions) -> NetworkFile:
    """A link's PDR is its mean over the hopping channels, and a channel without a row counts as 0."""
    channels = _header_channels(document)
    table = _row_a_channel(_with_both_ends(read_table(document, layouts.K7)))
    names, (source, target) = table.names("src", "dst")
    channel, pdr = table.whole_numbers("channel", may_be_blank=True), table.shares("pdr")
    measured = np.unique(channel[channel != _ALL_CHANNELS])
    if channels is None:
        channels = measured
    elif len(foreign := np.setdiff1d(measured, channels)):
        row = int(np.argmax(np.isin(channel, foreign)))
        message = f"rows on channels that the header does not list are left out: {listing(foreign)}"
        warnings.warn(table.origin.locate(message, row), InputWarning, stacklevel=2)
    rows = (source != target) & (np.isin(channel, channels) | (channel == _ALL_CHANNELS))
    links, link = np.unique(source[rows] * len(names) + target[rows], return_inverse=True)
    size = len(links) * len(channels)
    limits.require_at_most(table.origin.locate("links times channels"), size, limits.TABLE_VALUES)
    by_channel, mean = _means(link, channel[rows], pdr[rows], np.sort(channels))
    source, target = np.divmod(links, len(names))
    # A pair between which no frame ever passed does not interfere either.
    heard = (mean > 0) | np.isin(target * len(names) + source, links[mean > 0])
    network = network_from_links(
        names,
        source[heard],
        target[heard],
        mean[heard],
        directed=not options.mirror,
        channels=channels.tolist(),
        channel_pdr=by_channel[heard][:, np.argsort(np.argsort(channels))] if len(channels) else None,
    )
    return NetworkFile(replace(network, label=document.name))


def _with_both_ends(table: Table) -> Table:
    whole = table.columns["src"].where(bool) & table.columns["dst"].where(bool)
    if not whole.any():
        raise table.origin.error("no row has both src and dst", 0)
    for row in np.flatnonzero(~whole)[:1]:
        message = f"rows with a blank src or dst name no link, and are left out ({(~whole).sum()} in all)"
        warnings.warn(table.origin.locate(message, row), InputWarning, stacklevel=2)
        return table.only(whole)
    return table


def _row_a_channel(table: Table) -> Table:
    """Older traces give a list of channels in each row, such as `[11]` or `[11;12]`."""
    cells = table.columns["channel"]
    if not any(text.startswith("[") for text in cells.texts):
        return table
    lists = [_ITEM.findall(text) or [""] if text.startswith("[") else [text] for text in cells.texts]
    sizes = np.array([len(items) for items in lists])
    counts = sizes[cells.codes]
    require_size(table.origin.name, int(counts.sum()) * len(table.columns))
    rows = np.repeat(np.arange(len(table)), counts)
    nth = np.arange(len(rows)) - (np.cumsum(counts) - counts)[rows]
    channels = Cells((np.cumsum(sizes) - sizes)[cells.codes[rows]] + nth, list(chain(*lists)))
    longer = table.only(rows)
    return replace(longer, columns=longer.columns | {"channel": channels})


def _header_channels(document: Document) -> np.ndarray | None:
    """The hopping channels in the header's order, or None if the header leaves them open."""
    line = next(filter(_JSON_LINE.match, document.opening().split("\n"))).replace('"', "")
    listed = _CHANNELS.search(line)
    words = re.findall(r"[^\s,;]+", "".join(listed.groups(""))) if listed else []
    channels = list(map(without_fraction, words))
    if "}" not in line or ("channels" in line and not listed) or not all(map(_CHANNEL.fullmatch, channels)):
        raise InputError(
            f"{document.name}, line 1: the K7 header must be JSON, with channels as a list of whole numbers"
        )
    return np.array(list(dict.fromkeys(map(int, channels)))) if channels else None


def _means(
    link: np.ndarray, channel: np.ndarray, pdr: np.ndarray, channels: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Each link's mean on each of the sorted channels, and over them. A blank channel counts for each."""
    links, width = link.max(initial=-1) + 1, max(len(channels), 1)
    # Sums in a fixed order give the same last digit however the rows are sorted.
    order = np.argsort(pdr)
    link, channel, pdr = link[order], channel[order], pdr[order]
    blank = channel == _ALL_CHANNELS
    blank_sum, blank_rows = np.bincount(link[blank], pdr[blank], links), np.bincount(link[blank], None, links)
    pairs, pair = np.unique(
        link[~blank] * width + np.searchsorted(channels, channel[~blank]), return_inverse=True
    )
    owner = pairs // width
    means = (np.bincount(pair, pdr[~blank]) + blank_sum[owner]) / (np.bincount(pair) + blank_rows[owner])
    without_rows = width - np.bincount(owner, None, links)
    total = np.bincount(owner, means, links) + without_rows * blank_sum / np.maximum(blank_rows, 1)
    by_channel = np.repeat(blank_sum / np.maximum(blank_rows, 1), width)
    by_channel[pairs] = means
    return np.minimum(by_channel, 1.0).reshape(links, width), np.minimum(total / width, 1.0)
