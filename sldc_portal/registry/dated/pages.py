"""Showing an act's effect on its form, before it is saved."""

from typing import Any

from django.http import HttpRequest

from sldc_portal.registry.dated.effects import ChangeEffect


def awaits_a_look(
    request: HttpRequest, form: Any, effect: ChangeEffect, *, always: bool = False
) -> bool:
    """If so, `submit` returns None, and the form comes back with the effect above it.

    Its template extends "registry/form.html". Sending it again saves, if the effect is the same.
    """
    if not (always or effect.needs_a_look):
        return False
    form.effect = effect
    if request.POST.get("effect") == effect.version:
        return False
    for field in form:
        if field.html_name in request.FILES:
            # A browser does not keep a chosen file.
            field.field.required = True
    return True
