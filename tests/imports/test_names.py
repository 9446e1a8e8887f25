from types import SimpleNamespace

import pytest

from sldc_portal.imports.names import Names

ROWS = {"M1-1": "Hill Mills", "M-11": "Dale Mills", "PS-2": "Twin", "PS3": "Twin", "DALE": "M-11"}


@pytest.mark.parametrize(
    ("text", "code"),
    [
        ("m1 1", "M1-1"),
        ("M11", "M-11"),
        ("M-11", "M-11"),
        ("ps2", "PS-2"),
        ("1. M/s HILL  mills in SPDCL", "M1-1"),
        ("Twin", None),
        ("M111", None),
        ("", None),
    ],
)
def test_a_code_comes_before_a_name_and_nothing_is_guessed(text, code):
    names = Names(SimpleNamespace(code=code, name=name) for code, name in ROWS.items())
    assert getattr(names.find(text), "code", None) == code
