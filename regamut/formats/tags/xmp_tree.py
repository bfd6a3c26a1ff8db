"""An XMP packet (ISO 16684-1) as a tree that keeps its prefixes, order and text."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NoReturn
from xml.parsers import expat

RDF = "http://www.w3.org/1999/02/22-rdf-syntax-ns#"
_OPENING = '<?xpacket begin="\ufeff" id="W5M0MpCehiHzreSzNTczkc9d"?>\n'
_CLOSING = '\n<?xpacket end="w"?>'
_EMPTY = f'<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="{RDF}"/></x:xmpmeta>'
_TEXT_ESCAPES = {"&": "&amp;", "<": "&lt;", ">": "&gt;", "\r": "&#13;"}
_ATTRIBUTE_ESCAPES = _TEXT_ESCAPES | {'"': "&quot;", "\n": "&#10;", "\t": "&#9;"}
_DEEPEST = 100


@dataclass(eq=False)
class Node:
    name: str
    attributes: dict[str, str] = field(default_factory=dict)
    children: list["Node | str"] = field(default_factory=list)
    parent: "Node | None" = None

    def elements(self) -> list["Node"]:
        return [child for child in self.children if isinstance(child, Node)]

    def descendants(self) -> Iterator["Node"]:
        """This element and all below it."""
        yield self
        for child in self.elements():
            yield from child.descendants()

    def expand(self, name: str) -> tuple[str, str]:
        """The namespace and local name that a prefixed name has here."""
        prefix, _, local = name.rpartition(":")
        declaration = f"xmlns:{prefix}" if prefix else "xmlns"
        node: Node | None = self
        while node and declaration not in node.attributes:
            node = node.parent
        return node.attributes[declaration] if node else "", local

    def declarations(self) -> dict[str, str]:
        """Every namespace declaration in force here."""
        own = {key: value for key, value in self.attributes.items() if key.startswith("xmlns")}
        return (self.parent.declarations() if self.parent else {}) | own

    def xml(self) -> str:
        attributes = "".join(
            f' {key}="{_escape(value, _ATTRIBUTE_ESCAPES)}"'
            for key, value in self.attributes.items()
        )
        inner = "".join(
            _escape(child, _TEXT_ESCAPES) if isinstance(child, str) else child.xml()
            for child in self.children
        )
        return f"<{self.name}{attributes}" + (f">{inner}</{self.name}>" if inner else "/>")


@dataclass(frozen=True, eq=False)
class Property:
    """A top-level property: an attribute (given by name) or an element of an rdf:Description."""

    namespace: str
    name: str
    description: Node
    holder: Node | str

    def text(self) -> str:
        if isinstance(self.holder, str):
            return self.description.attributes[self.holder]
        return "".join(child for child in self.holder.children if isinstance(child, str))

    def size(self) -> int:
        return len((self.text() if isinstance(self.holder, str) else self.holder.xml()).encode())

    def set(self, text: str) -> None:
        if isinstance(self.holder, str):
            self.description.attributes[self.holder] = text
        else:
            self.holder.children = [text]

    def remove(self) -> None:
        if isinstance(self.holder, str):
            del self.description.attributes[self.holder]
        else:
            self.description.children.remove(self.holder)


@dataclass(frozen=True)
class Packet:
    root: Node
    rdf: Node

    def properties(self) -> list[Property]:
        return [found for node in self.rdf.elements() for found in properties_of(node)]

    def find(self, namespace: str, name: str) -> list[Property]:
        return [p for p in self.properties() if (p.namespace, p.name) == (namespace, name)]

    def add(self, namespace: str, prefix: str, name: str, value: str | Node) -> None:
        """Add a property, in a description of its own."""
        element = Node(f"{prefix}:{name}", children=[value])
        element.parent = self._describe({f"xmlns:{prefix}": namespace})
        element.parent.children.append(element)

    def adopt(self, other: Property) -> None:
        """Copy in a property of another packet."""
        declarations = other.description.declarations()
        last = self.rdf.children[-1] if self.rdf.children else None
        reusable = (
            isinstance(last, Node) and last.declarations() == self.rdf.declarations() | declarations
        )
        description = last if isinstance(last, Node) and reusable else self._describe(declarations)
        if isinstance(other.holder, str):
            description.attributes[other.holder] = other.text()
        else:
            description.children.append(other.holder)

    def _describe(self, declarations: dict[str, str]) -> Node:
        first = next((child for child in self.rdf.children if isinstance(child, Node)), None)
        subject = first.attributes.get("rdf:about", "") if first else ""
        inherited = self.rdf.declarations()
        wanted = declarations | {"xmlns:rdf": RDF}
        attributes = {key: value for key, value in wanted.items() if inherited.get(key) != value}
        description = Node("rdf:Description", {"rdf:about": subject} | attributes, parent=self.rdf)
        self.rdf.children.append(description)
        return description

    def to_bytes(self, *, wrapped: bool = True) -> bytes | None:
        """None if no property is left."""
        self.rdf.children = [node for node in self.rdf.elements() if any(properties_of(node))]
        if not self.rdf.children:
            return None
        return (_OPENING + self.root.xml() + _CLOSING if wrapped else self.root.xml()).encode()


def properties_of(description: Node) -> Iterator[Property]:
    for key in description.attributes:
        namespace, name = description.expand(key)
        if ":" in key and namespace not in ("", RDF):
            yield Property(namespace, name, description, key)
    for element in description.elements():
        yield Property(*element.expand(element.name), description, element)


def _escape(text: str, escapes: dict[str, str]) -> str:
    for character, entity in escapes.items():
        text = text.replace(character, entity)
    return text


def empty() -> Packet:
    packet = parse(_EMPTY.encode())
    assert packet is not None
    return packet


def parse(xmp: bytes | None) -> Packet | None:
    """None for anything but well-formed XMP. A DTD, whose entities could expand, is not XMP."""
    stack = [Node("")]

    def refuse(*_: object) -> NoReturn:
        raise ValueError("not XMP")

    def start(name: str, attributes: dict[str, str]) -> None:
        if len(stack) > _DEEPEST:
            refuse()
        node = Node(name, attributes, parent=stack[-1])
        stack[-1].children.append(node)
        stack.append(node)

    parser = expat.ParserCreate()
    parser.buffer_text = True
    parser.StartDoctypeDeclHandler = refuse
    parser.StartElementHandler = start
    parser.EndElementHandler = lambda _: stack.pop()
    parser.CharacterDataHandler = lambda text: stack[-1].children.append(text)
    try:
        parser.Parse(xmp or b"", True)
    except (expat.ExpatError, ValueError, LookupError):
        # Stray bytes after the closing tag are common, and harmless.
        if len(stack) > 1 or not stack[0].elements():
            return None
    root = stack[0].elements()[0]
    rdf = (node for node in (root, *root.elements()) if node.expand(node.name) == (RDF, "RDF"))
    return next((Packet(root, node) for node in rdf), None)
