"""Raw submission XML, as a phone sends it."""

import itertools
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from xml.etree.ElementTree import Element, TreeBuilder
from xml.parsers import expat

from inventory.base import limits
from inventory.base.places import Place
from inventory.base.problems import DataError, Log, refusal
from inventory.base.text import shorten
from inventory.readers.cells.files import File, too_large
from inventory.readers.columns.mapping import Mapping
from inventory.readers.exports.own_form import EARLIER_STEMS, EARLIER_TREES
from inventory.readers.exports.records import Node, Record
from inventory.records.columns import SIZES
from inventory.records.headers import header_key, table_headers

_TREE_FIELDS = {"species", "tree_id", *SIZES}
_USUAL_REPEATS = {
    "tree",
    "trees",
    "arbol",
    "arboles",
    "pie",
    "pies",
    "stem",
    "stems",
    "fuste",
    "fustes",
    EARLIER_TREES,
    EARLIER_STEMS,
}


def parse_xml(file: File) -> Element:
    """The document, with local names only. A DTD is refused, and with it every entity."""
    if len(file.data) > limits.RECORD_BYTES or file.data.count(b"<") > 2 * limits.NODES_PER_RECORD:
        raise too_large(file.at, limits.RECORD_BYTES)

    def refuse_doctype(*_: object) -> None:
        raise _bad_xml(file.at, "DOCTYPE")

    # Expat feeds the C tree builder directly: defusedxml's parser is several times slower on the sync path.
    builder, parser = TreeBuilder(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse_doctype
    parser.StartElementHandler, parser.EndElementHandler = builder.start, builder.end
    parser.CharacterDataHandler = builder.data
    try:
        parser.Parse(file.data.lstrip(b" \t\r\n"), True)
    except (expat.ExpatError, ValueError, LookupError) as error:
        raise _bad_xml(file.at, error) from error
    level = [root := builder.close()]
    for element in root.iter():
        if ":" in element.tag:
            element.tag = element.tag.rpartition(":")[2]
    for _ in range(limits.NESTING - 1):
        if not (level := list(filter(len, itertools.chain.from_iterable(level)))):
            return root
    raise _bad_xml(file.at, f"> {limits.NESTING} levels")


def _bad_xml(at: Place, reason: object) -> DataError:
    return refusal("bad_xml", at, reason=shorten(reason, 100))


def read_submission(file: File, mapping: Mapping) -> Record:
    root = parse_xml(file)
    return _record(file, root, set(_repeat_names(root, mapping)))


def read_submissions(files: list[File], mapping: Mapping, log: Log) -> list[Record]:
    """Every version of every record, each after the one that it replaces, and with the first one's key."""
    parsed = []
    for file in files:
        with log.catching():
            parsed.append((file, parse_xml(file)))
    parsed = [(file, root) for file, root in parsed if root.tag != "html"]  # a blank form kept beside its data
    names = {name for _, root in parsed for name in _repeat_names(root, mapping)}
    records = [_record(file, root, names) for file, root in parsed]
    earlier = {record.instance_id: record.replaces for record in records if record.replaces}
    edits: dict[int, int] = {}
    for record in records:
        chain = [record.instance_id]
        while chain[-1] in earlier and earlier[chain[-1]] not in chain:
            chain.append(earlier[chain[-1]])
        record.key, edits[id(record)] = chain[-1], len(chain)
    return sorted(records, key=lambda record: edits[id(record)])


def _record(file: File, root: Element, repeats: set[str]) -> Record:
    node = Node(file.at)
    _gather(root, "", node, repeats)
    # With no instanceID, the same bytes sent twice are still one record.
    instance = str(node.answers.get("meta/instanceID") or root.get("instanceID") or "")[: limits.TEXT_LENGTH]
    instance = instance or f"sha256:{file.sha256}"
    replaces = str(node.answers.get("meta/deprecatedID", ""))[: limits.TEXT_LENGTH]
    return Record(
        instance,
        node,
        instance,
        replaces,
        is_xml=True,
        form=root.get("id", ""),
        from_page=root.get("entered") == "page",
        unfinished=root.get("unfinished") == "yes",
    )


def _gather(element: Element, prefix: str, node: Node, repeats: set[str]) -> None:
    answers = node.answers
    for child in element:
        tag, text = child.tag, child.text
        if tag in repeats and (len(child) or not (text and text.strip())):
            node.repeats.setdefault(tag, []).append(row := Node(node.at))
            _gather(child, "", row, repeats)
        elif len(child):
            _gather(child, f"{prefix}{tag}/", node, repeats)
        else:
            path = prefix + tag
            while path in answers:  # an answer given twice must not hide the first
                path += " "
            answers[path] = text.strip() if text else ""


def _repeat_names(root: Element, mapping: Mapping) -> Iterator[str]:
    """XML does not mark repeats, and one with a single row looks like a group. Tell them by count, name or content."""
    groups = list(filter(len, root.iter()))
    repeated = set()
    for group in groups:
        if len(group) > 1 and len(inner := [child.tag for child in filter(len, group)]) > 1:
            repeated |= {tag for tag, count in Counter(inner).items() if count > 1}
    for tag in {group.tag for group in groups[1:]}:
        if header_key(tag) in _USUAL_REPEATS or mapping.repeat(tag):
            repeated.add(tag)
    yield from repeated
    theirs = {header_key(source.rpartition("/")[2]): ours for ours, source in mapping.columns}
    yield from (
        holder.tag
        for child in root
        if child.tag not in repeated
        if (holder := _holder(child, theirs, repeated)) is not None
    )


def _holder(element: Element, theirs: dict[str, str], repeats: set[str]) -> Element | None:
    """The innermost group under an element that holds all its tree fields, outside any known repeat."""
    known = table_headers("trees")
    inner = []
    for child in element:
        key = header_key(child.tag)
        match = known.get(header_key(theirs.get(key, key)))
        if not len(child) and match and match.field.name in _TREE_FIELDS and not any(c.tag in repeats for c in element):
            return element
        if child.tag not in repeats and (found := _holder(child, theirs, repeats)) is not None:
            inner.append(found)
    return element if len(inner) > 1 else inner[0] if inner else None


def made_whole(records: list[Record], submissions: list[Record]) -> list[Record]:
    """An export's records, with the answers of their own XML where there is one. That has all its fields."""
    whole = {one.instance_id: one.root for one in submissions}
    return [
        replace(one, root=replace(whole[one.instance_id], at=one.root.at), version="")
        if one.instance_id in whole
        else one
        for one in records
    ]
