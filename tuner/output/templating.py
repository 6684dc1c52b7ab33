"""Renders the HTML templates, escaping every text that goes into them."""

from typing import Any

import jinja2

from tuner.common.wording import counted
from tuner.simulation.objectives import show


def render(name: str, /, **values: Any) -> str:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("tuner.output"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.policies["json.dumps_kwargs"] = {"sort_keys": True, "separators": (",", ":")}
    environment.globals |= {"show": show, "counted": counted, "zip": zip}
    return environment.get_template(name).render(**values)
