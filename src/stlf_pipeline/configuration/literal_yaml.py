"""YAML in which a name stays as it is written.

Plain YAML reads the feeder `010` as 8, `1.10` as 1.1, `12:30` as 750 and Norway's `NO` as false. Here a key is always
text, and so is a value that would not be spelled the same again. A parameter that wants a number or a switch reads it
from that text.
"""

import contextlib
import re
from typing import Any

import yaml
from omegaconf import OmegaConf

from stlf_pipeline.errors import InputError

_WORDS: dict[str, bool | float | None] = {
    **dict.fromkeys(("", "~", "null", "Null", "NULL")),
    **dict.fromkeys(("true", "True", "TRUE"), True),
    **dict.fromkeys(("false", "False", "FALSE"), False),
    ".inf": float("inf"),
}
_MERGE, _PLAIN = "tag:yaml.org,2002:merge", "!plain"


def parse(content: str | bytes) -> Any:
    return yaml.load(content, _Loader)


def parse_assignments(text: str) -> dict[str, Any]:
    """The `a.b=1,c=[x,y]` of `--params`."""
    values = OmegaConf.create()
    for assignment in _outside_brackets(text):
        key, equals, value = (part.strip() for part in assignment.partition("="))
        if not (key and equals):
            raise InputError(f"{assignment!r} is not of the form key=value")
        OmegaConf.update(values, key, parse(value) if value.startswith(("[", "{", "'", '"')) else _scalar(value))
    return {str(group): value for group, value in OmegaConf.to_container(values).items()}  # type: ignore[union-attr]


def _outside_brackets(text: str) -> list[str]:
    """Split at the commas that are not part of a value."""
    items, depth = [""], 0
    for token in re.findall(r"""(?<==)(?:"[^"]*"|'[^']*')|.""", text, re.DOTALL):
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "," and depth <= 0:
            items.append("")
        else:
            items[-1] += token
    return [item for item in items if item.strip()]


def _scalar(text: str) -> str | float | bool | None:
    for number in (int, float):
        with contextlib.suppress(ValueError):
            if str(number(text)) == text and text[-1].isdigit():
                return number(text)
    return _WORDS.get(text, text)


class _Loader(getattr(yaml, "CSafeLoader", yaml.SafeLoader)):  # type: ignore[misc]
    yaml_implicit_resolvers = {"<": [(_MERGE, re.compile("<<$"))], None: [(_PLAIN, re.compile(""))]}  # noqa: RUF012

    def flatten_mapping(self, node: yaml.MappingNode) -> None:
        # A mapping that others merge comes here again, by then with the keys that it has merged itself.
        seen: set[str] = set()
        for place, (key, value) in enumerate(node.value):
            if key.tag != _MERGE and isinstance(key, yaml.ScalarNode) and key.start_mark:
                if key.value in seen:
                    raise yaml.MarkedYAMLError(problem=f"{key.value} is there twice", problem_mark=key.start_mark)
                seen.add(key.value)
                node.value[place] = yaml.ScalarNode("tag:yaml.org,2002:str", key.value), value
        super().flatten_mapping(node)


_Loader.add_constructor(_PLAIN, lambda _loader, node: _scalar(node.value))
