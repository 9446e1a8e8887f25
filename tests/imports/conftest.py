from tests.imports.totals import kind  # noqa: F401
