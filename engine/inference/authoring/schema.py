"""A JSON Schema of rule files, from which editors offer completion."""

from typing import Any

from knowledge.facts import FACT_TYPES
from knowledge.facts.model import FactType, FieldType
from knowledge.rules.model import COMPARISONS

Json = dict[str, Any]
JSON_TYPES = {float: "number", str: "string", bool: "boolean"}
_WITH_VARIABLE = {"type": "string", "pattern": r"\$[A-Za-z]"}


def rule_file_schema() -> Json:
    """The schema is written in draft 7 of JSON Schema, which editors support best."""
    matched = {kind: _fact(fact, "test") for kind, fact in FACT_TYPES.items()}
    made = {k: _fact(f, "conclusion") for k, f in FACT_TYPES.items() if f.role != "given"}
    negation = {"description": "No such fact is known.", "allOf": [_ref("match")]}
    patterns = {kind: _ref(f"match/properties/{kind}") for kind in matched}
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": "gridrisk rule file",
        **_object({"rules": _array(_rule())}, "rules"),
        "definitions": {
            "match": _one_of(matched),
            "pattern": _one_of(patterns | {"not": negation}),
            "conclusion": _one_of(made),
            "fact": _one_of({kind: _fact(fact, "value") for kind, fact in FACT_TYPES.items()}),
        },
    }


def _rule() -> Json:
    test = {
        "given": _array(_ref("fact"), "The facts to start from."),
        "fires": {"type": "boolean", "description": "Whether the rule should fire on them."},
        "concludes": _array(_ref("fact"), "What it should conclude."),
    }
    keys = {
        "id": {"type": "string", "pattern": r"^\S+$", "description": "The rule's own name."},
        "enabled": {"type": "boolean", "description": "false switches the rule off."},
        "reason": {"type": "string", "description": "Why it holds, as explanations show it."},
        "source": {"type": "string", "description": "Where the knowledge comes from."},
        "salience": {"type": "integer", "minimum": -10_000, "maximum": 10_000}
        | {"description": "Higher fires first."},
        "when": _array(_ref("pattern"), "The conditions, all of which must hold."),
        "then": _array(_ref("conclusion"), "What it concludes."),
        "tests": _array(_object(test, "given", "fires"), "Run by `gridrisk rules test`."),
    }
    return _object(keys, "id") | {
        "if": {"properties": {"enabled": {"const": False}}, "required": ["enabled"]},
        "else": {"required": ["reason", "when", "then"]},
    }


def _fact(fact_type: FactType, use: str) -> Json:
    shape = {"test": _test, "conclusion": _expression, "value": _literal}[use]
    fields = fact_type.fields.items()
    required = [name for name, field in fields if field.required and use == "conclusion"]
    keys = {name: shape(field) | {"description": field.meaning} for name, field in fields}
    return _object(keys, *required) | {"type": ["object", "null"], "description": fact_type.meaning}


def _literal(field: FieldType) -> Json:
    if field.choices:
        return {"enum": [*field.choices, *(int(c) for c in field.choices if c.isdecimal())]}
    return {"type": ["string", "integer"] if field.type is str else JSON_TYPES[field.type]}


def _expression(field: FieldType) -> Json:
    return {"anyOf": [_literal(field), _WITH_VARIABLE]}


def _test(field: FieldType) -> Json:
    values = [*_expression(field)["anyOf"], {"type": "array", "items": _expression(field)}]
    words = COMPARISONS if field.type is float else ("is", "not")
    return {"anyOf": [*values, _object({word: {"anyOf": values} for word in words})]}


def _object(keys: Json, *required: str) -> Json:
    closed = {"type": "object", "properties": keys, "additionalProperties": False}
    return closed | ({"required": list(required)} if required else {})


def _one_of(keys: Json) -> Json:
    return _object(keys) | {"minProperties": 1, "maxProperties": 1}


def _array(items: Json, description: str = "The rules.") -> Json:
    return {"type": "array", "items": items, "description": description}


def _ref(name: str) -> Json:
    return {"$ref": f"#/definitions/{name}"}
