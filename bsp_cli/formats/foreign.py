"""Other programs' files, which are named for what they are. Read as ours, each would give a flood of mistakes."""

import re
import zlib
from contextlib import suppress

ZIP_MARK, OFFICE_MARK = b"PK\x03\x04", b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1"
HEAD_BYTES = 32_000

LOCKED = "a workbook that is protected by a password. Open it, and save a copy with no password."
_TABLES = "to a table with a row for each year, and name that table in a run file."
_ASPIC = f"an ASPIC input file. `bsp convert` makes a run file of ASPIC 5's. For a later one, copy its data {_TABLES}"
_SYNTHESIS = f"a Stock Synthesis file, which bsp does not read. Copy the model's catches and indices {_TABLES}"
_R = (
    "an R data file. `bsp convert` makes a run file of a saved SPiCT or JABBA assessment. For a table, save it in R "
    "with write.csv(x, file, row.names = FALSE)."
)
_MARKUP = "a web page or XML, whatever its name. Open it in Excel, and save it as .xlsx or as CSV."

# The program's mode, then the model's shape and conditioning, then a count.
_ASPIC_LINES = re.compile(
    r"""^["']?(FIT|BOT|IRF)\b.*\n(.*\n)?["']?(LOGISTIC|FOX|GENGRID|GENFIT)\W+(YLD|YIELD|EFT|EFF).*\n\d{1,3}\b""",
    re.I | re.M,
)
# How the remark after a lone value starts, in each file as Stock Synthesis or r4ss writes it.
_SYNTHESIS_LABELS = (
    *("styr", "startyr", "endyr", "nseas", "monthsseason", "monthsperseas", "nages", "nareas", "nfleet"),
    *("ngrowthpatterns", "nmorphs", "nplatoons", "nblockpatterns", "natmtype", "growthmodel"),
    *("0useinitvalues", "initvaluessrc", "rundisplaydetail", "mcmcburn", "mcevalburn", "mcmcthin", "jitter"),
    *("benchmarks", "msy", "sprtarget", "biomasstarget", "btarget", "bmarkrelfbasis", "nforecast"),
)
_SYNTHESIS_REPORT = ("Stock_Synthesis_by", "\nData_File:", "\nControl_File:")
_R_START = re.compile(rb"RD[XAB]\d\n|X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6}\r?\n")


def _is_aspic(lines: list[str]) -> bool:
    settings = [line[:200] for line in lines if line and not line.startswith("#")]
    return settings[:1] == ["ASPIC-V7"] or bool(_ASPIC_LINES.search("\n".join(settings[:6])))


def _is_synthesis(lines: list[str], name: str) -> bool:
    """It takes three signs, since a table that was cut from such a file may keep some of its remarks."""
    remarks = (found[1] for line in lines if (found := re.match(r"[-\d.]+\s*#(.*)", line)))
    keys = {re.sub("[^a-z0-9]", "", remark.lower()) for remark in remarks}
    signs = sum(any(key.startswith(label) for key in keys) for label in _SYNTHESIS_LABELS)
    signs += sum(sign in "\n".join(lines) for sign in _SYNTHESIS_REPORT)
    return signs >= (1 if name.lower().endswith((".ss", ".ss_new", ".sso")) else 3)


def _is_r_data(data: bytes, name: str) -> bool:
    if data.startswith((b"BZh", b"\xfd7zXZ", b"\x28\xb5\x2f\xfd")):  # R's rarer kinds of compression.
        return name.lower().endswith((".rds", ".rdata", ".rda"))
    with suppress(zlib.error):
        data = zlib.decompressobj(wbits=31).decompress(data[:HEAD_BYTES], 20) or data
    return bool(_R_START.match(data))


def converter_for(data: bytes, name: str) -> str:
    """Which program's file it is, or is named like: "r" or "aspic". Empty for any other."""
    kind, name = foreign_kind(data, name), name.lower()
    if kind is _R or name.endswith((".rds", ".rdata", ".rda")):
        return "r"
    return "aspic" if kind is _ASPIC or name.endswith(".a7inp") else ""


def foreign_kind(data: bytes, name: str) -> str | None:
    """What the file is, and what to do instead. Its first `HEAD_BYTES` are enough, but for a locked workbook."""
    if data.startswith(OFFICE_MARK):
        return LOCKED if "EncryptedPackage".encode("utf-16-le") in data else None
    if _is_r_data(data, name):
        return _R
    # All that is looked for is ASCII, so this serves for every encoding.
    head = data[:HEAD_BYTES].replace(b"\0", b"").decode("ascii", "ignore")
    if re.match(r"\s*<(\?xml|!doctype html|html|table)[\s>]", head, re.I):
        return _MARKUP
    lines = [line.strip() for line in head.splitlines()]
    if _is_aspic(lines):
        return _ASPIC
    return _SYNTHESIS if _is_synthesis(lines, name) else None
