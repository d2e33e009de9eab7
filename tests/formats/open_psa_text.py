"""Open-PSA files, written as short calls."""

from pathlib import Path

import pytest

import graphmodel as gm

TIME = "<system-mission-time/>"
CHANCES = {"a": 0.1, "b": 0.25, "c": 0.6, "d": 0.03}


def x(tag, *children, **attributes):
    """An element. A number among its children is a <float>."""
    inner = "".join(child if isinstance(child, str) else f'<float value="{child}"/>' for child in children)
    return "<{}{}>{}</{}>".format(tag, "".join(f' {k}="{v}"' for k, v in attributes.items()), inner, tag)


def refs(names):
    return [x("event", name=name) for name in names]


def gate(name, *content, **more):
    return x("define-gate", *content, name=name, **more)


def event(name, *content, **more):
    return x("define-basic-event", *content, name=name, **more)


def parameter(name, *content, **more):
    return x("define-parameter", *content, name=name, **more)


def use(name, **more):
    return x("parameter", name=name, **more)


def group(model, members, distribution, factors, name="g"):
    levels = [x("factor", value, level=level) for level, value in factors.items()]
    parts = x("members", *(x("basic-event", name=m) for m in members)), x("distribution", distribution)
    return x("define-CCF-group", *parts, x("factors", *levels), name=name, model=model)


def tree(*definitions):
    """The first definition is on line 2, and each has a line."""
    return '<opsa-mef><define-fault-tree name="ft">\n{}\n</define-fault-tree></opsa-mef>'.format("\n".join(definitions))


def load(text, **settings):
    Path("m.xml").write_bytes(text if isinstance(text, bytes) else text.encode())
    return gm.load("m.xml", set=settings)


def top(model, name="top"):
    return gm.solve(model, f"blocks.{name}.unreliability")[f"blocks.{name}.unreliability"]


def single(expression, *more):
    return tree(event("a", expression), *more, gate("top", *refs("a")))


def refusal(text, **settings):
    with pytest.raises(gm.ModelError) as caught:
        load(text, **settings)
    return str(caught.value)


def notes(model):
    return " ".join(gm.solve(model, "blocks.top.unreliability").notes)


def left_out(model, name="top"):
    """Why a block has no probability."""
    with pytest.raises(gm.ModelError) as caught:
        top(model, name)
    return str(caught.value)


def cut_sets(model, name="top"):
    return gm.solve(model, f"blocks.{name}.cut_sets.count")[f"blocks.{name}.cut_sets.count"]


TRUE, FALSE = x("constant", value="true"), x("constant", value="false")
