"""Open a Parquet file, once it is known how large it will be in memory."""

import io
from collections.abc import Iterator
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from carga.data.reading.request import MAX_BYTES, Job, check_shape, check_size
from carga.data.reading.vocabulary import listed

_WIDTHS = {"BOOLEAN": 1, "INT32": 4, "FLOAT": 4, "INT96": 12, "BYTE_ARRAY": 4}


def read_parquet(raw: bytes, job: Job) -> pd.DataFrame:
    """Return a file's table, without any columns of lists or records."""
    file = pq.ParquetFile(io.BytesIO(raw))
    check_shape(file.metadata.num_rows, file.metadata.num_columns)
    leaves = {at: leaf for at, leaf in enumerate(file.schema) if _is_flat(leaf)}
    size = 0
    for part in _sizes(raw, file.metadata, leaves):
        size += part
        check_size(size)
    if len(leaves) == file.metadata.num_columns:
        return file.read().to_pandas()
    flat = [leaf.name for leaf in leaves.values()]
    nested = [name for name in file.schema_arrow.names if name not in flat]
    job.note(f"Left out columns of lists or records: {listed(nested)}.")
    return file.read(flat).to_pandas()


def _is_flat(leaf: Any) -> bool:
    return leaf.path == leaf.name and not leaf.max_repetition_level


def _sizes(raw: bytes, metadata: Any, leaves: dict[int, Any]) -> Iterator[int]:
    """Yield the unpacked size in parts, the quickest to find first."""
    groups = [metadata.row_group(at) for at in range(metadata.num_row_groups)]
    chunks = {at: [group.column(at) for group in groups] for at in leaves}
    check_size(sum(chunk.total_uncompressed_size for at in leaves for chunk in chunks[at]))
    for at, leaf in leaves.items():
        width = leaf.length or _WIDTHS.get(leaf.physical_type, 8)
        yield width * sum(chunk.num_values for chunk in chunks[at])
    for at, leaf in leaves.items():
        if leaf.physical_type == "BYTE_ARRAY" and chunks[at]:
            yield from _text_sizes(raw, metadata, leaf.name, chunks[at])


def _text_sizes(raw: bytes, metadata: Any, name: str, chunks: list[Any]) -> Iterator[int]:
    """Measure text that the file may store once for all its repeats, without spelling it out."""
    is_delta = any("DELTA" in encoding for chunk in chunks for encoding in chunk.encodings)
    file = pq.ParquetFile(
        io.BytesIO(raw), metadata=metadata, read_dictionary=None if is_delta else [name]
    )
    if all(pa.types.is_dictionary(field.type) for field in file.schema_arrow if field.name == name):
        rows = 2**20
    else:  # No value is longer than its chunk, so this many are safe to hold.
        rows = max(1, MAX_BYTES // 5 // max(1, *(c.total_uncompressed_size for c in chunks)))
    for batch in file.iter_batches(rows, columns=[name], use_threads=False):
        for column in batch.columns:
            if pa.types.is_dictionary(column.type):
                lengths = pc.binary_length(column.dictionary).take(column.indices)
                yield pc.sum(lengths).as_py() or 0
            else:
                yield column.nbytes
