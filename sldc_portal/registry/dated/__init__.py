"""The one way to add, change, end, correct and strike off a dated record, in either regime.

| Module | Its job |
|---|---|
| `timeline` | Works out the rows that an act leaves. It reads and writes nothing |
| `series` | Checks, saves, audits and logs them. Subclass `Series` for each kind of record |
| `effects` | Tries an act and undoes it, to show its timeline and the settled periods it reopens |
| `pages` | Puts that effect on the act's form, and saves only once it has been seen |

A new dated record is a model with `Dated` and `Layered`, and a `Series`:

    class Tariffs(Series):
        identity = ("discom", "category__iexact")
        def faults(self, row): ...
        def log(self, row, periods, now): ...

    Tariffs().add(Tariff(...), by, now)
"""
