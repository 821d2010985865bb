"""Adding computed variables to a table of records."""

from collections.abc import Mapping

import attrs

from altimetry.archive.records import Records
from altimetry.archive.rows import join
from altimetry.archive.schema import Schema
from altimetry.base.arrays import Floats
from altimetry.core.variable import Variable


def with_columns(records: Records, columns: Mapping[Variable, Floats]) -> Records:
    """A copy of the records with these values, in place of any that they had under the same names."""
    schema = Schema.of((*records.schema.added, *columns), records.schema.fields)
    rows = join([records.rows]) if schema is records.schema else records.under(schema).rows
    for variable, values in columns.items():
        rows[variable.name] = schema.by_name[variable.name].pack(values)
    return attrs.evolve(records, rows=rows, schema=schema)
