"""What reaches a console."""

import io
import logging
import sys

from support import RUN_20A

from bsp_cli.commands.terminal import Terminal, show_logs


class Console(io.StringIO):
    def isatty(self):
        return True


def test_the_classic_windows_console_gets_no_escape_codes_and_no_line_that_wraps(monkeypatch):
    console = Console()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", console)
        patch.setenv("COLUMNS", "80")
        # As click sets them when it is imported on Windows.
        patch.setattr("click._termui_impl.BEFORE_BAR", "\r")
        patch.setattr("click._termui_impl.AFTER_BAR", "\n")
        patch.setattr("click._termui_impl.ProgressBar.format_eta", lambda bar: "00:00:01")
        patch.setattr("click._termui_impl.time.time", iter(range(1000)).__next__)
        patch.setattr(sys, "platform", "win32")  # Last, or click would import what only Windows has.
        show_logs()
        with Terminal().bar("Searching for the mode", 2) as advance:
            advance(1)
            logging.getLogger("bsp_cli").warning("Look.")
    text = console.getvalue()
    assert "\x1b" not in text
    *_, bar, wipe, warning = text.split("\n")[0].split("\r")
    assert "50%  00:00:01" in bar and warning == "Warning: Look."
    assert wipe.isspace() and len(bar) <= len(wipe) < 80


def test_a_file_that_ends_too_soon_is_not_taken_for_ctrl_d(bsp, monkeypatch):
    def cut_short(*_):
        raise EOFError("No data left in file")

    monkeypatch.setattr("bsp_cli.stages.hist.hist", cut_short)
    said = bsp("hist", RUN_20A, status=2).stderr
    assert "No data left in file" in said and "damaged" in said and "Aborted" not in said
