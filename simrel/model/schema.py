"""The JSON Schema of the model file, for editors. `model.schema.json` beside the package holds a copy."""

from typing import Any

from pydantic.json_schema import models_json_schema

from simrel.model.files import FORMAT, SECTIONS
from simrel.model.laws import LAWS


def schema() -> dict[str, Any]:
    """The schema, from the same classes that read the file."""
    definitions = models_json_schema([(kind, "validation") for kind, _ in SECTIONS.values()])[1]["$defs"]
    for law in LAWS.values():
        definitions[law.__name__]["required"] = ["law", *definitions[law.__name__].get("required", [])]
    properties: dict[str, Any] = {"$schema": {"type": "string"}, "format": {"const": FORMAT}}
    for section, (kind, inner) in SECTIONS.items():
        whole = definitions.pop(kind.__name__)
        own = {key: whole["properties"].pop(key) for key in inner}
        required = [key for key in whole["required"] if key in inner]
        properties |= {
            section: {"type": "object", "properties": own, "required": required, "additionalProperties": False}
        }
        properties |= whole["properties"]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"simrel model file, format {FORMAT}",
        "type": "object",
        "properties": properties,
        "required": ["format"],
        "oneOf": [{"required": ["system", "groups"]}, {"required": ["diagram"]}],
        "additionalProperties": False,
        "$defs": definitions,
    }
