"""The tables of docs/configuration.md, from the code. Run this file to renew them."""

import json
from pathlib import Path
from typing import Literal, get_args, get_origin

from pydantic import BaseModel

from stlf_pipeline.models.registry import DAILY_MODELS, HOURLY_MODELS, daily_model, hourly_model
from stlf_pipeline.parameters import Parameters, SeriesParameters

PAGE = Path(__file__).parents[2] / "docs" / "configuration.md"
MARK = "<!-- The rest of this page is made from the code: see contributing.md. -->\n"
_FILES = ("load", "weather", "drivers")
_LIMITS = {"ge": "≥", "gt": ">", "le": "≤", "lt": "<"}


def shown(value):
    return "" if value in (None, "", {}) else f"`{value if isinstance(value, str) else json.dumps(value)}`"


def row(key, field, *more):
    limits = [
        f"{sign} {getattr(rule, name):g}"
        for rule in field.metadata
        for name, sign in _LIMITS.items()
        if hasattr(rule, name)
    ]
    for kind in (field.annotation, *get_args(field.annotation)):
        limits += [shown(choice) for choice in get_args(kind) if get_origin(kind) is Literal]
    default = field.get_default(call_default_factory=True)
    default = "all" if default in (list(HOURLY_MODELS), list(DAILY_MODELS)) else shown(default)
    meaning = field.description.rstrip(".").replace("|", "\\|") + (f" ({', '.join(limits)})" if limits else "")
    return "| " + " | ".join([f"`{key}`", default, *more, meaning]) + " |"


def reference():
    lines = ["", "## General", "", "| Key | Default | Meaning |", "|---|---|---|"]
    for name, field in Parameters.model_fields.items():
        group, prefix = (SeriesParameters, "series.<id>") if name == "series" else (field.annotation, name)
        if not (isinstance(group, type) and issubclass(group, BaseModel)):
            lines.append(row(name, field))
            continue
        for key, member in group.model_fields.items():
            sharing = [file for file in _FILES if key in getattr(Parameters(), file).model_dump()]
            if name not in _FILES or "load" not in sharing:
                lines.append(row(f"{prefix}.{key}", member))
            elif name == "load":
                lines.append(row("`, `".join(f"{file}.{key}" for file in sharing), member))
    for prefix, names, find in (("models", HOURLY_MODELS, hourly_model), ("peak", DAILY_MODELS, daily_model)):
        for name in names:
            settings = find(name).settings
            if fields := {key: field for key, field in settings.model_fields.items() if key != "setting"}:
                lines += ["", f"## `{prefix}.{name}`", "", "| Key | Default | `paper` | Meaning |", "|---|---|---|---|"]
                paper = {key: shown(value) or "`null`" for key, value in settings.PAPER.items()}
                lines += [row(key, field, paper.get(key, "")) for key, field in fields.items()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PAGE.write_text(PAGE.read_text("utf-8").split(MARK)[0] + MARK + reference(), "utf-8")
