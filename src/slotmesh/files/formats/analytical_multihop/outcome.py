"""result_*.json: what AnalyticalMultiHop's TDMA model predicts, under our names for the columns."""

import numpy as np
import pandas as pd

from slotmesh.files.formats.analytical_multihop.folder import Folder, read_record

_KEYS = {"accept": "Paccept", "pdr": "Rtotal", "delay_s": "Dtotal"}


def read_outcome(folder: Folder) -> pd.DataFrame:
    """A row a source, in the order of `Result.nodes`."""
    content = read_record(folder.file("result_file"))
    names, node = folder.names(sum(key.isdigit() for key in content.values))
    numbers = [number for number in np.argsort(node).tolist() if number != 0]
    records = [content.record(str(number)) for number in numbers]
    columns = {column: [record.number(key) for record in records] for column, key in _KEYS.items()}
    return pd.DataFrame({"node": [names[node[number]] for number in numbers], **columns})
