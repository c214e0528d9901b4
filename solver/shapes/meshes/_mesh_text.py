"""Meshes in text, rewritten as the plain OBJ that VTK's reader expects."""

import re

from solver._encoding import decoded

_HEAD = 65536
_SAYS_BINARY = re.compile(rb'format\sbinary_|encoding="raw"|\$MeshFormat\s+\S+ 1 ')


def plain_text(content: bytes) -> tuple[bytes, list[str]]:
    """Text as the plain UTF-8 that readers expect, with a note of its code page; binary files as they are."""
    if _SAYS_BINARY.search(content[:_HEAD]) or (found := decoded(content, "mesh")) is None:
        return content, []
    return found[0].lstrip().encode() + b"\n", found[1]


def bare_obj(content: bytes) -> bytes:
    """Vertices and faces alone. Textures and normals mean nothing here, and are often named but absent."""
    content = re.sub(rb"#[^\n]*|/\S*", b"", content.replace(b"\\\n", b" "))
    lines = (line.strip() for line in content.split(b"\n"))
    return b"\n".join(line for line in lines if line[:2] in (b"v ", b"v\t", b"f ", b"f\t")) + b"\n"


def off_as_obj(content: bytes, name: str) -> bytes:
    """Geomview's OFF, with any polygons, comments, colours and normals. meshio reads none of those."""
    text = re.sub(rb"#[^\n]*", b"", content).lstrip()
    # The keyword is optional, and the counts may follow it on its line.
    text = re.sub(rb"\A[STCN]{0,4}OFF", b"", text)
    rows = [words for line in text.split(b"\n") if (words := line.split())]
    try:
        vertices, faces = map(int, rows[0][:2])
        if min(vertices, faces) < 0 or len(rows) < 1 + vertices + faces:
            raise ValueError
        lines = [b"v %r %r %r" % (float(x), float(y), float(z)) for x, y, z, *_ in rows[1 : 1 + vertices]]
        for count, *words in rows[1 + vertices : 1 + vertices + faces]:
            corners = [int(word) for word in words[: int(count)]]
            if len(corners) != int(count) or min(corners) < 0:
                raise ValueError
            lines.append(b"f " + b" ".join(b"%d" % (corner + 1) for corner in corners))
    except (ValueError, IndexError):
        raise ValueError(
            f"{name!r} is damaged or cut short, or is no text OFF file: it should hold the numbers of "
            "vertices and faces, and then a line for each."
        ) from None
    return b"\n".join(lines) + b"\n"
