"""SQL over rows in memory, in a database that can reach no file and no network."""

from collections.abc import Mapping, Sequence
from typing import Any

import duckdb
import pyarrow as pa

from sweep.errors import InputError
from sweep.results import views
from sweep.results.schema import LAYOUTS, STANDING_PARAMETERS, layouts, parameters_of

_SEALED: dict[str, Any] = {
    "autoinstall_known_extensions": False,
    "autoload_known_extensions": False,
    # Otherwise a table's name can refer to a Python variable of the caller.
    "python_enable_replacements": False,
    "temp_directory": "",
}

# This check is for a clear message. The seal is what protects files.
_READING = (duckdb.StatementType.SELECT, duckdb.StatementType.EXPLAIN)


def run_sql(
    tables: Mapping[str, pa.Table], sql: str, parameters: Sequence[Any] | Mapping[str, Any] | None = None
) -> pa.Table:
    """Answer one query over the views. A table or column that `tables` lacks counts as empty or null.

    The views have the parameters that these tables have. A table that is none of the store's goes by its
    own name.
    """
    columns = dict(STANDING_PARAMETERS)
    for name in LAYOUTS:
        columns |= parameters_of(tables[name].schema) if name in tables else {}
    with duckdb.connect(config=_SEALED) as database:
        for name, layout in layouts(columns).items():
            database.register(f"stored_{name}", layout.conform(tables.get(name, pa.table({}))))
        for name in tables.keys() - LAYOUTS.keys():
            database.register(name, tables[name])
        for definition in views.definitions(list(columns)):
            database.execute(definition)
        database.execute("set enable_progress_bar = false")
        database.execute("set enable_external_access = false")
        database.execute("set lock_configuration = true")
        try:
            _require_one_query(database, sql)
            answer = database.sql(sql, params=parameters)
            if answer is None:
                raise _no_select(sql)
            return answer.to_arrow_table()
        except duckdb.InterruptException:
            raise KeyboardInterrupt from None
        except duckdb.PermissionException:
            raise InputError(
                f"A query cannot read or write files: {sql!r}. Select from {', '.join(views.NAMES)}, "
                "and save the answer with --out."
            ) from None
        except duckdb.Error as error:
            raise InputError(_explain(error, sql)) from None


def _require_one_query(database: duckdb.DuckDBPyConnection, sql: str) -> None:
    kinds = [statement.type for statement in database.extract_statements(sql)]
    if len(kinds) != 1:
        raise InputError(f"Give one query, such as 'select * from cells'. Found {len(kinds)} in {sql!r}.")
    if kinds[0] == duckdb.StatementType.MULTI:
        # Any statement with a PIVOT in it has this type, but only a query can stand in brackets.
        try:
            database.extract_statements(f"from ({sql.rstrip().rstrip(';')}\n)")
        except duckdb.ParserException:
            raise _no_select(sql) from None
    elif kinds[0] not in _READING:
        raise _no_select(sql)


def _no_select(sql: str) -> InputError:
    return InputError(f"A query can only read, and {sql!r} is no SELECT. To save an answer, use --out.")


def _explain(error: duckdb.Error, sql: str) -> str:
    lines = [line for line in str(error).splitlines() if line.strip()]
    if isinstance(error, duckdb.CatalogException) and "Table with name" in lines[0]:
        # DuckDB's own suggestion is as likely to be one of its system tables.
        lines = [line for line in lines if not line.startswith("Did you mean")]
    if not any(line.startswith("LINE ") for line in lines):
        lines.append(f"In: {sql}")
    lines.append(f"The views are {', '.join(views.NAMES)}. 'describe cells' lists the columns of one.")
    return "Bad SQL. " + "\n".join(lines)
