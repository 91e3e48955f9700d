"""A digest of the OpenAPI document: all that a generated client relies on, with none of the prose."""

_REFERENCE = "#/components/schemas/"


def _kinds(schema):
    """What a value may be: types, schema names and enum values, with the way down to those of nested values."""
    if not isinstance(schema, dict):
        return []
    if "$ref" in schema:
        return [schema["$ref"].removeprefix(_REFERENCE)]
    if options := schema.get("anyOf") or schema.get("oneOf") or schema.get("allOf"):
        return sorted({kind for option in options for kind in _kinds(option)})
    values = schema.get("enum", [schema["const"]] if "const" in schema else [])
    kinds = [f"={value}" for value in values] or [":".join(schema[key] for key in ("type", "format") if key in schema)]
    for mark, key in (("[]", "items"), ("{}", "additionalProperties"), ("key", "propertyNames")):
        kinds += [f"{mark}{kind}" for kind in _kinds(schema.get(key))]
    return sorted(kinds)


def _contents(part):
    return sorted(
        f"{media} {kind}" for media, body in part.get("content", {}).items() for kind in _kinds(body.get("schema"))
    )


def digest(document):
    """For each operation and schema, its `fields` with what they may be, and those that are `required`."""
    entries = {}
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            parameters, body = operation.get("parameters", []), operation.get("requestBody", {})
            fields = {f"{each['in']} {each['name']}": _kinds(each["schema"]) for each in parameters}
            fields |= {f"answer {status}": _contents(answer) for status, answer in operation["responses"].items()}
            fields |= {"operationId": [operation["operationId"]], "tags": operation["tags"], "body": _contents(body)}
            required = [f"{each['in']} {each['name']}" for each in parameters if each["required"]]
            entries[f"{method.upper()} {path}"] = {
                "fields": fields,
                "required": required + ["body"] * body.get("required", False),
            }
    for name, schema in document["components"]["schemas"].items():
        fields = {field: _kinds(each) for field, each in schema.get("properties", {}).items()}
        entries[name] = {"fields": fields or {"value": _kinds(schema)}, "required": schema.get("required", [])}
    return entries


def _sent_by_clients(entries):
    """The operations, and every schema that their parameters and bodies lead to."""
    sent = [name for name in entries if " " in name]
    for name in sent:
        for field, kinds in entries[name]["fields"].items():
            if not field.startswith(("answer ", "tags")):
                named = {kind.split(" ")[-1].lstrip("[]{}") for kind in kinds}
                sent += sorted(named & entries.keys() - set(sent))
    return set(sent)


def breaches(old, new):
    """How the digest `new` would break a client that was written against `old`."""
    sent = _sent_by_clients(old)
    for name, before in old.items():
        if (after := new.get(name)) is None:
            yield f"{name} is gone"
            continue
        for field, kinds in before["fields"].items():
            if field not in after["fields"]:
                yield f"{name}: {field} is gone"
            elif lost := set(kinds) - set(after["fields"][field]):
                yield f"{name}: {field} can no longer be {sorted(lost)}"
            elif name not in sent and "null" in set(after["fields"][field]) - set(kinds):
                yield f"{name}: {field} may now be null"
        if name in sent:
            yield from (
                f"{name} now requires {field}" for field in after["required"] if field not in before["required"]
            )
        else:
            yield from (
                f"{name} may now lack {field}" for field in before["required"] if field not in after["required"]
            )
