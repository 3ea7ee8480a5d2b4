"""The JSON Schema of the model file, for editors. `model.schema.json` in the package holds a copy."""

from typing import Any

from pydantic.json_schema import GenerateJsonSchema, models_json_schema

from simrel.model.files.documents import FORMAT, SECTIONS
from simrel.model.laws.catalogue import LAWS


class _InAnyCase(GenerateJsonSchema):
    """Capitals do not matter in a choice among words. The words are listed too, for editors to offer."""

    def literal_schema(self, schema: Any) -> dict[str, Any]:
        words = schema["expected"]
        spellings = ("".join(f"[{c.upper()}{c}]" if c.isalpha() else c for c in word) for word in words)
        return {"type": "string", "anyOf": [{"enum": words}, {"pattern": rf"^\s*({'|'.join(spellings)})\s*$"}]}


def schema() -> dict[str, Any]:
    """The schema, from the same classes that read the file."""
    kinds: Any = [(kind, "validation") for kind, _ in SECTIONS.values()]
    definitions = models_json_schema(kinds, schema_generator=_InAnyCase)[1]["$defs"]
    for law in LAWS.values():
        definitions[law.__name__]["required"] = ["law", *definitions[law.__name__].get("required", [])]
    properties: dict[str, Any] = {"$schema": {"type": "string"}, "format": {"enum": [FORMAT, str(FORMAT)]}}
    for section, (kind, inner) in SECTIONS.items():
        whole = definitions.pop(kind.__name__)
        own = {key: whole["properties"].pop(key) for key in inner}
        required = [key for key in whole.get("required", ()) if key in inner]
        properties |= {
            section: {"type": "object", "properties": own, "required": required, "additionalProperties": False}
        }
        properties |= whole["properties"]
    properties["system"]["anyOf"] = [{"required": ["up"]}, {"required": ["capacity"]}]
    definitions["Group"]["oneOf"] = [{"required": ["life"]}, {"required": ["modes"]}]
    return {
        "$schema": "http://json-schema.org/draft-07/schema#",
        "title": f"simrel model file, format {FORMAT}",
        "type": "object",
        "properties": properties,
        "required": ["format"],
        "oneOf": [{"required": ["system"]}, {"required": ["diagram"]}],
        "additionalProperties": False,
        "$defs": definitions,
    }
