"""Puts other files in the place of each XInclude, and of each <include file> of the first specification."""

import os
import re
from pathlib import Path
from urllib.parse import unquote
from xml.etree.ElementTree import Element

from graphmodel import files, limits
from graphmodel.formats.open_psa.grammar import ROOTS
from graphmodel.formats.open_psa.source import RefusedError, Source

_SPACES = ("{http://www.w3.org/2001/XInclude}", "{http://www.w3.org/2003/XInclude}")
_ATTRIBUTES = {"include": ["file"], **{f"{space}include": ["href", "parse", "xpointer"] for space in _SPACES}}
_FALLBACKS = [f"{space}fallback" for space in _SPACES]
_ADDRESS = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+:|[/\\]{2}")  # one letter is a drive
_STEPS = re.compile(r"""xpointer\(((?:/(?:\*|[\w-]+)(?:\[@[\w-]+=(?:'[^']*'|"[^"]*")\])?)+)\)""")
_PLACES = re.compile(r"element\(((?:/[1-9][0-9]{0,8})+)\)")
_OVERHEAD = 2_000  # the characters that opening a file counts for, so that tiny ones cannot multiply without end


def include_all(source: Source) -> None:
    try:
        for file, root in zip(source.files, source.roots, strict=True):
            _expand(source, root, [Path(file)])
    except RefusedError as error:
        source.report(error)
    source.stop_if_refused()


def _expand(source: Source, top: Element, trail: list[Path], depth: int = 0) -> None:
    """`trail` holds the file of `top`, after those that led to it."""
    waiting = [top] if any(next(top.iter(tag), None) is not None for tag in _ATTRIBUTES) else []
    for parent in waiting:
        children: list[Element] = []
        for child in parent:
            if child.tag in _ATTRIBUTES:
                children += _included(source, child, trail, depth + 1)
            else:
                children.append(child)
                waiting.append(child)
        parent[:] = children


def _included(source: Source, include: Element, trail: list[Path], depth: int) -> list[Element]:
    name = _name(include)
    path, holder = trail[-1].parent / name, Element("")
    if depth > limits.NESTING:
        raise RefusedError(include, f"includes are nested more than {limits.NESTING} deep. Flatten them.")
    if not files.within_reach(path):
        raise RefusedError(include, f"'{name}' {files.OUTSIDE}")
    if not files.exists(path):
        if not len(include):
            raise RefusedError(include, f"there is no file '{name}'. A name counts from the folder of this file.")
        source.notes.add("assumed", "", "The fallback of an include is used, since there is no file {names}.", name)
        holder.extend(include[0])
        _expand(source, holder, trail, depth)
        return list(holder)
    if os.path.realpath(path) in map(os.path.realpath, trail):
        circle = " -> ".join(each.name for each in [*trail, path])
        raise RefusedError(include, f"the files include each other in a circle: {circle}. Remove one include.")
    holder.append(source.further(path))
    source.characters += _OVERHEAD
    if source.characters > limits.FILE_BYTES:
        raise RefusedError(
            include, f"with what it includes, the model is past the limit of {limits.FILE_BYTES:,} bytes."
        )
    _expand(source, holder, [*trail, path], depth)
    return [each for part in _selected(include, holder) for each in (part if part.tag in ROOTS else [part])]


def _name(include: Element) -> str:
    allowed = _ATTRIBUTES[include.tag]
    if unknown := [attribute for attribute in include.attrib if attribute not in allowed]:
        raise RefusedError(include, f"'{unknown[0]}' is not read on an include. It takes: {', '.join(allowed)}.")
    if include.get("parse", "xml") != "xml":
        raise RefusedError(include, 'only XML can be included. Remove the attribute "parse".')
    has_text = any((each.text or "").strip() or (each.tail or "").strip() for each in [include, *include])
    if has_text or len(include) > 1 or any(child.tag not in _FALLBACKS for child in include):
        raise RefusedError(
            include, "an include may hold one <xi:fallback>, and no text may go with it. Remove the rest."
        )
    written = include.get(allowed[0], "").strip()
    name = unquote(written) if allowed[0] == "href" else written
    if not name or not name.isprintable():
        raise RefusedError(include, f'this include names no file. Write {allowed[0]}="more.xml".')
    if _ADDRESS.match(name):
        raise RefusedError(include, f"'{name}' is an address, and nothing is fetched. Name a file beside this one.")
    return name


def _selected(include: Element, holder: Element) -> list[Element]:
    pointer = include.get("xpointer", "xpointer(/*)").strip()
    if steps := _STEPS.fullmatch(pointer):
        found = holder.findall(f".{steps[1]}")
    elif places := _PLACES.fullmatch(pointer):
        found = [holder]
        for place in map(int, places[1].split("/")[1:]):
            found = [child for parent in found for child in parent[place - 1 : place]]
    else:
        examples = "xpointer(/opsa-mef/*), xpointer(/*/define-fault-tree[@name='a']) or element(/1/2)"
        raise RefusedError(include, f"the pointer '{pointer}' is not read. Write one such as {examples}.")
    if not found and "xpointer" in include.attrib:
        raise RefusedError(include, f"the pointer '{pointer}' finds nothing in that file. Check its steps.")
    return found
