"""The XML files inside an .xlsx or .ods workbook."""

from collections.abc import Callable, Iterator
from xml.etree.ElementTree import Element, XMLPullParser
from zipfile import ZipFile

from bsp_cli.formats import limits
from bsp_cli.formats.workbooks.page import TooLarge

_PIECE = 2**20


def local(name: str) -> str:
    """Less its namespace, which differs between Excel's usual format and its strict one."""
    return name.rpartition("}")[2]


class ArchiveParts:
    """A small archive may unpack to any size, so all that is read from it shares one allowance."""

    def __init__(self, archive: ZipFile) -> None:
        self._archive, self._bytes, self._elements = archive, 0, 0
        self._names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}

    def __contains__(self, name: str) -> bool:
        return name.lower() in self._names

    def read(self, name: str) -> bytes:
        part = self._archive.getinfo(self._names[name.lower()])
        self._bytes += part.file_size
        if self._bytes > limits.UNPACKED_BYTES:
            raise TooLarge
        with self._archive.open(part) as file:
            return file.read(part.file_size)  # With no size, all is unpacked before the stated size is checked.

    def elements(
        self, name: str, *wanted: str, thinned: Callable[[bytes], bytes] = bytes
    ) -> Iterator[tuple[str, Element]]:
        """Each as it ends. It is emptied afterwards, so that a sheet is never in memory whole."""
        data, parser = thinned(self.read(name)), XMLPullParser(["end"])  # type: ignore[var-annotated]
        self._elements += data.count(b"<") - data.count(b"</")
        if self._elements > limits.XML_ELEMENTS or b"<!ENTITY" in data:
            raise TooLarge
        for start in range(0, len(data) + _PIECE, _PIECE):
            if start < len(data):
                parser.feed(data[start : start + _PIECE])
            else:
                parser.close()
            for event in parser.read_events():
                element = event[-1]
                if isinstance(element, Element) and (kind := local(element.tag)) in wanted:
                    yield kind, element
                    element.clear()
