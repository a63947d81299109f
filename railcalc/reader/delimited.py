"""Text files: the encoding is worked out, and the lines are split into cells."""

import codecs
import csv
import io
import re
from collections.abc import Iterator

from railcalc.errors import InputError

# In order of preference. The last, which no text holds, reads each line as one cell.
DELIMITERS = ("\t", ";", ",", "|", "\0")

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060\x1a]")
_CONTROL = re.compile("[\0-\x08\x0e-\x19]")
_REMEDY = "save it as CSV UTF-8 or as xlsx"


def decode(name: str, data: bytes) -> tuple[str, list[str]]:
    """Return a file's text, and a warning if its encoding is in doubt."""
    encoding = next((code for mark, code in _MARKS if data.startswith(mark)), "")
    if not encoding and b"\0" in (start := data[:4096]):
        encoding = "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
        if "\n".encode(encoding) not in data and "\r".encode(encoding) not in data:
            raise InputError(f"{name} is not a table of text; {_REMEDY}.")
    warnings = []
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        # Legacy text is almost never valid UTF-8 for several characters before it fails.
        before = data[: error.start].decode(encoding or "utf-8", "ignore")
        if encoding or len(before) - len(before.encode("ascii", "ignore")) > 3:
            line = before.count("\n") + 1
            raise InputError(
                f"{name}, row {line}: the text is damaged or changes its encoding; {_REMEDY}."
            ) from None
        text, warnings = _legacy(name, data)
    if _CONTROL.search(text):
        raise InputError(f"{name} is not a table of text; {_REMEDY}.")
    return _INVISIBLE.sub("", text), warnings


def _legacy(name: str, data: bytes) -> tuple[str, list[str]]:
    """Choose between CP949 and Windows-1252, in both of which a file is often valid."""
    texts = {}
    for encoding in ("cp949", "cp1252"):
        try:
            texts[encoding] = data.decode(encoding)
        except UnicodeDecodeError:
            continue
    if not texts:
        raise InputError(f"{name} is not in UTF-8, UTF-16, CP949 or Windows-1252; {_REMEDY}.")
    if "cp949" in texts and ("cp1252" not in texts or _looks_korean(texts["cp949"])):
        text, chosen = texts["cp949"], "CP949"
        doubt = not _looks_korean(text)
    else:
        text, chosen = texts["cp1252"], "Windows-1252"
        doubt = re.search(r"[^\0-\x7f]{4}|[ŒŠŽ‰ƒ†‡ˆ˜]", text) is not None
    warning = f"{name} was read as {chosen}. If its text looks wrong, {_REMEDY}."
    return text, [warning] if doubt else []


def _looks_korean(text: str) -> bool:
    """Western letters read as CP949 give rare syllables, or a lone hanja inside a Latin word."""
    text = re.sub("(?<=[A-Za-z])[\u4e00-\u9fff\uf900-\ufaff](?=[a-z])", "똠", text)
    wide = re.findall(r"[^\0-\x7f]", text)[:1000]
    common = sum(min(letter.encode("cp949")) >= 0xA1 for letter in wide)
    return 2 * common >= len(wide)


def split(name: str, text: str, delimiter: str) -> Iterator[list[str]]:
    """Yield each row's cells, stripped. A quoted cell may hold line breaks."""
    # The csv module lets a quote that is never closed swallow the rest of the file. The extra
    # last line shows whether that happened.
    lines = io.StringIO(f"{text}\n\x01", newline="")
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 0
    try:
        for cells in reader:
            if cells and cells[-1].endswith("\x01"):
                if cells == ["\x01"]:
                    return
                break
            number += 1
            yield [cell.strip() for cell in cells]
    except csv.Error:
        pass
    raise InputError(
        f'{name}, row {number + 1}: a cell opens a quote (") that is never closed, or has more '
        f"than {csv.field_size_limit():,} characters; close the quote or shorten the cell."
    )
