"""Read the recorded runs of TSCH-Sim."""

import pandas as pd

from slotmesh.files.parsing.decoding import Source, open_document
from slotmesh.files.parsing.header import Column, Layout
from slotmesh.files.parsing.layout_matching import read_table

_COLUMNS = ("interval_s", "ring", "generated", "delivered", "mean_delay_s")
_LAYOUT = Layout("TSCH-Sim", tuple(map(Column, _COLUMNS)))


def read_runs(source: Source) -> pd.DataFrame:
    """A row for each interval, seed and ring."""
    table = read_table(open_document(source, _LAYOUT.what), _LAYOUT)
    runs = pd.DataFrame({column: table.amounts(column) for column in _COLUMNS})
    table.require((runs.interval_s > 0).to_numpy(), "interval_s", "must be above 0")
    table.require((runs.delivered <= runs.generated).to_numpy(), "delivered", "is more than was generated")
    return runs
