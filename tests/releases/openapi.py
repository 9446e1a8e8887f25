"""What would break a program that was written to an earlier OpenAPI description."""


def breaks(released, current):
    comparison = _Comparison(released, current)
    # A generated client has a class for each component, and a method for each operation's id.
    for name in sorted(_components(released) - _components(current)):
        yield f"component {name} is gone"
    for path, operations in released["paths"].items():
        for method, old in operations.items():
            if new := current["paths"].get(path, {}).get(method):
                yield from comparison.operation(f"{method} {path}", old, new)
            else:
                yield f"{method} {path} is gone"


def _components(description):
    return description.get("components", {}).get("schemas", {}).keys()


class _Comparison:
    def __init__(self, released, current):
        self._released, self._current = released, current

    def operation(self, where, old, new):
        if old.get("operationId") != new.get("operationId"):
            yield f"{where} was called {old.get('operationId')}"
        old_parameters, new_parameters = (
            {
                "properties": {each["name"]: each["schema"] for each in parameters},
                "required": [each["name"] for each in parameters if each.get("required")],
            }
            for parameters in (old.get("parameters", []), new.get("parameters", []))
        )
        for fault in self._schema("", old_parameters, new_parameters, is_request=True):
            yield f"{where} parameter {fault.lstrip('.')}"
        old_body, new_body = old.get("requestBody", {}), new.get("requestBody", {})
        if new_body.get("required") and not old_body.get("required"):
            yield f"{where} now needs a body"
        yield from self._body(f"{where} request", old_body, new_body, is_request=True)
        for status, reply in old["responses"].items():
            if status in new["responses"]:
                yield from self._body(f"{where} reply {status}", reply, new["responses"][status])
            else:
                yield f"{where} reply {status} is gone"

    def _body(self, where, old, new, is_request=False):
        for media, content in old.get("content", {}).items():
            if later := new.get("content", {}).get(media):
                yield from self._schema(where, content["schema"], later["schema"], is_request)
            else:
                yield f"{where} as {media} is gone"

    def _schema(self, where, old, new, is_request):
        was_nullable, is_nullable = old.get("nullable"), new.get("nullable")
        old, new = _resolved(old, self._released), _resolved(new, self._current)
        # An integer's format follows the database in use.
        kept = ["type"] if old.get("type") == "integer" else ["type", "format"]
        if any(old.get(each) != new.get(each) for each in kept):
            yield f"{where} was {old.get('type')}"
            return
        if is_request and was_nullable and not is_nullable:
            yield f"{where} no longer takes null"
        if is_request and "enum" in new and (lost := {*old.get("enum", [])} - {*new["enum"]}):
            yield f"{where} no longer takes {sorted(lost)}"
        for name, field in old.get("properties", {}).items():
            if name in new.get("properties", {}):
                yield from self._schema(
                    f"{where}.{name}", field, new["properties"][name], is_request
                )
            else:
                yield f"{where}.{name} is gone"
        if is_request:
            for name in sorted({*new.get("required", [])} - {*old.get("required", [])}):
                yield f"{where}.{name} is now needed"
        if "items" in old:
            yield from self._schema(f"{where}[]", old["items"], new.get("items", {}), is_request)


def _resolved(schema, description):
    if "$ref" in schema:
        name = schema["$ref"].rpartition("/")[2]
        return _resolved(description["components"]["schemas"][name], description)
    return _resolved(schema["allOf"][0], description) if "allOf" in schema else schema
