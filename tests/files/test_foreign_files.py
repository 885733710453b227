"""Other programs' files are named for what they are."""

import gzip
import lzma

import pytest
from swordfish import CATCH, mistakes

from bsp_cli.errors import InputError
from bsp_cli.formats.tables.sheet import read_sheet
from bsp_cli.formats.text import Source

ROWS = "1990 1.5 200\n1991 1.2 250\n"
ASPIC_5 = "FIT ## Run type\n'Hake'\nLOGISTIC YLD SSE\n2 ## Verbosity\n" + ROWS
ASPIC_7 = 'ASPIC-V7\n# Made up\n"Hake"\nBOT 2 500\nFOX EFT MLE\n2 1\n' + ROWS
SYNTHESIS = "#C Made up\n1990 #_StartYr\n1991 #_EndYr\n1 #_Nseas\n 12 #_months/season\n" + ROWS
RDS = b"X\n\0\0\0\3\0\4\2\2"
OFFICE = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(600)
FILES = [
    ("hake.inp", ASPIC_5.encode(), "an ASPIC input file"),
    ("hake.txt", ASPIC_7.replace("\n", "\r\n").encode("utf-16"), "an ASPIC input file"),
    ("hake.dat", SYNTHESIS.encode(), "a Stock Synthesis file"),
    ("starter.ss", b"hake.dat\nhake.ctl\n1 # run display detail (0,1,2)\n", "a Stock Synthesis file"),
    ("hake.rds", gzip.compress(RDS), "write.csv"),
    ("hake.csv", RDS, "write.csv"),
    ("hake.RData", gzip.compress(b"RDX3\n" + RDS), "write.csv"),
    ("hake.rda", lzma.compress(b"RDX3\n" + RDS, preset=0), "write.csv"),
    ("hake.xlsx", OFFICE + "EncryptedPackage".encode("utf-16-le"), "save a copy with no password"),
    ("hake.xls", b"<html><table><tr><td>1990</td></tr></table></html>", "a web page"),
]


@pytest.mark.parametrize(("name", "data", "words"), FILES, ids=[name for name, *_ in FILES])
def test_each_kind_is_named(tmp_path, name, data, words):
    (tmp_path / name).write_bytes(data)
    with pytest.raises(InputError, match=f"^{name}: .*{words}"):
        read_sheet(Source(tmp_path / name, name))


def test_one_message_as_a_table_an_inputs_file_or_a_run_file(bsp):
    for name in ("hake.inp", "hake.toml"):
        (message,) = mistakes(bsp, bsp.write(name, ASPIC_5))
        assert message.startswith(f"{name}: an ASPIC input file")
    bsp.write(CATCH, SYNTHESIS)
    (message,) = mistakes(bsp)
    assert message.startswith(f"{CATCH}: a Stock Synthesis file") and "run file" in message


@pytest.mark.parametrize("title", ["Fit of ASPIC, logistic", "# From Stock Synthesis\n#_year index catch", "X"])
def test_a_table_copied_from_one_is_read(tmp_path, title):
    (tmp_path / "hake.dat").write_text(f"{title}\n{ROWS}")
    assert read_sheet(Source(tmp_path / "hake.dat", "hake.dat")).rows[-1].cells == ["1991", "1.2", "250"]
