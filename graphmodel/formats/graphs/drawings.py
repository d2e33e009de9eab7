"""What a graph holds only for its picture: the attributes of drawing, and invisible edges and nodes."""

import re
from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import Any

from graphmodel.errors import listing
from graphmodel.notes import Notes

Keys = Mapping[Any, Any]

_GRAPHVIZ = """
    _background _draw_ _ldraw_ _hdraw_ _tdraw_ _hldraw_ _tldraw_ area arrowhead arrowsize arrowtail bb beautify bgcolor
    center charset class cluster clusterrank color colorscheme comment compound concentrate constraint Damping decorate
    defaultdist dim dimen dir diredgeconstraints distortion dpi edgehref edgetarget edgetooltip edgeURL epsilon esep
    fillcolor fixedsize fontcolor fontname fontnames fontpath fontsize forcelabels gradientangle group head_lp headclip
    headhref headlabel headport headtarget headtooltip headURL height href id image imagepath imagepos imagescale
    inputscale K label label_scheme labelangle labeldistance labelfloat labelfontcolor labelfontname labelfontsize
    labelhref labeljust labelloc labeltarget labeltooltip labelURL landscape layer layerlistsep layers layerselect
    layersep layout len levels levelsgap lhead lheight linelength lp ltail lwidth margin maxiter mclimit mindist minlen
    mode model newrank nodesep nojustify normalize notranslate nslimit nslimit1 oneblock ordering orientation
    outputorder overlap overlap_scaling overlap_shrink pack packmode pad page pagedir pencolor penwidth peripheries pin
    pos quadtree quantum radius rank rankdir ranksep ratio rects regular remincross repulsiveforce resolution root
    rotate rotation samehead sametail samplepoints scale searchsize sep shape shapefile showboxes sides size skew
    smoothing sortv splines style stylesheet tail_lp tailclip tailhref taillabel tailport tailtarget tailtooltip tailURL
    target TBbalance tooltip truecolor URL vertices viewport voro_margin weight width xdotversion xlabel xlp z
"""
_EDITORS = "x y r g b key url description Description edgeid edgelabel node_default edge_default shape_type"
_DRAWING = frozenset(_GRAPHVIZ.split() + _EDITORS.split())
OF_LAYOUT = frozenset(("style", "color", "dir", "arrowhead"))  # nothing is invisible without one of these
_STYLE = re.compile(r"(?:^|[\s,])invis(?:ible)?(?:$|[\s,])", re.IGNORECASE)
_CLEAR = re.compile(r"transparent|none|invis|#[0-9a-f]{6}00", re.IGNORECASE)


def is_drawing(key: object) -> bool:
    return key in _DRAWING


def is_invisible(keys: Keys) -> bool:
    return "style" in keys and bool(_STYLE.search(str(keys["style"])))


def is_unpainted(edge: Keys) -> bool:
    """Drawn without ink, which hides an edge unless it has a label."""
    has_no_arrow = "none" in (str(edge.get("dir")), str(edge.get("arrowhead")))
    has_no_line = has_no_arrow and str(edge.get("penwidth")) in ("0", "0.0")
    is_clear = "color" in edge and bool(_CLEAR.fullmatch(str(edge["color"])))
    return (has_no_line or is_clear) and not str(edge.get("label", "")).strip()


def is_white(edge: Keys) -> bool:
    """With nothing else to show that it is meant."""
    is_blank = str(edge.get("color")).casefold() in ("white", "#fff", "#ffffff", "#ffffffff")
    return is_blank and "label" not in edge and not has_content(edge)


def has_content(keys: Keys) -> bool:
    """Whether it has more than attributes of drawing."""
    return "mode" in keys or not all(map(is_drawing, keys))


def layout(
    nodes: Mapping[Any, Keys], edges: Sequence[tuple[Any, Any, Keys]], notes: Notes, *, is_dot: bool
) -> tuple[set[Hashable], set[int]]:
    """The nodes, and the places in `edges`, that only steer the layout.

    Outside DOT a style has no fixed meaning, so there an edge with keys of the model stays.
    """
    hidden = {at for at, (*_, keys) in enumerate(edges) if is_invisible(keys)}
    if doubtful := sorted(at for at in hidden if has_content(edges[at][2]) or _has_a_number(edges[at][2])):
        fate = "are layout, so their keys and numbers are not read" if is_dot else "have keys or numbers, so they count"
        remedy = "Make them visible, or else remove those."
        notes.warn("invisible_edge", "", f"These invisible edges {fate}: {named(edges, doubtful)}. {remedy}")
    hidden -= set() if is_dot else set(doubtful)
    hidden |= {at for at, (*_, keys) in enumerate(edges) if is_unpainted(keys) and not has_content(keys)}
    joined = {node for at, edge in enumerate(edges) if at not in hidden for node in edge[:2]}
    placed = {node for at in hidden for node in edges[at][:2]}
    spacers = [
        node
        for node, keys in nodes.items()
        if node not in joined and (node in placed or is_invisible(keys)) and not has_content(keys)
    ]
    if hidden:
        notes.add("layout", "", f"Invisible edges are layout, and no part of the model: {named(edges, hidden)}.")
    if spacers:
        notes.add("layout", "", f"These nodes have no keys and no visible edge, and are layout: {listing(spacers)}.")
    return set(spacers), hidden


def named(edges: Sequence[tuple[Any, Any, Keys]], places: Iterable[int]) -> str:
    return listing(f"{edges[at][0]} -> {edges[at][1]}" for at in sorted(places))


def _has_a_number(keys: Keys) -> bool:
    return any(letter.isdigit() for letter in str(keys.get("label", "")))
