"""Moving results out of the way, whole, to a folder of their own."""

import itertools
import logging
import shutil
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from bsp_cli.formats.ranges import brief_list
from bsp_cli.formats.retrying import retried
from bsp_cli.formats.text import Source
from bsp_cli.workspace.folder import SET_ASIDE, Outputs, folded
from bsp_cli.workspace.records import Recorded, own_records, records_in
from bsp_cli.workspace.transaction import Transaction, digest_of, writing

log = logging.getLogger(__name__)


def files_of(outputs: Outputs, leaving: Sequence[Recorded]) -> list[Source]:
    """These records, and the files that they list, edited or not. Any that a record which stays vouches for is left."""
    listed: dict[Source, str] = {}
    for _, record in leaving:
        own = Outputs(outputs.folder, record.label)
        files = {outputs.folder.locate(name): digest for name, digest in record.files.items()}
        listed |= {file: digest for file, digest in files.items() if own.is_usual(file) or file == own("param")}
    now = {file: digest for file in listed if (digest := digest_of(file))}
    others = own_records(outputs) if all(listed[file] == now[file] for file in now) else records_in(outputs)
    vouched = {
        (folded(name), digest) for one in others if one not in leaving for name, digest in one.record.files.items()
    }
    return [*(file for file in now if (folded(file.name), now[file]) not in vouched), *(one.source for one in leaving)]


class Keeping(Transaction):
    """It deletes no result: each is copied to the label's next folder under set_aside first. An input never moves."""

    def __init__(self, outputs: Outputs, journal: Source, is_input: Callable[[Source], bool] = lambda _: False) -> None:
        super().__init__(outputs.folder, journal)
        self._outputs, self._is_input = outputs, is_input

    def _place_for(self, files: Iterable[Source]) -> Source:
        folder, label = self._outputs.folder, self._outputs.label
        place = folder.set_aside_in.get(label)
        if not place or any((place.path / file.name).exists() for file in files):
            places = (folder.locate(f"{SET_ASIDE}/{label}-{number}") for number in itertools.count(1))
            place = folder.set_aside_in[label] = next(one for one in places if not one.path.exists())
        return place

    def commit(self, obsolete: tuple[Source, ...] = (), why: str = "which this command no longer writes") -> None:
        """One that is `obsolete` may be among those that are written, if its old content should be kept."""
        old = [file for file in dict.fromkeys(obsolete) if file.path.is_file() and not self._is_input(file)]
        if not old:
            super().commit()
            return
        place, written, copies = self._place_for(old), {folded(file.target.name) for file in self.files}, list[Path]()
        try:
            for file in old:
                with writing(f"{place.name}/{file.name}"):
                    copies.append(copy := place.path / file.name)
                    copy.parent.mkdir(parents=True, exist_ok=True)
                    retried(shutil.copy2, file.path, copy)
            super().commit(tuple(file for file in old if folded(file.name) not in written))
        except Exception:
            for copy in copies:
                with suppress(OSError):
                    copy.unlink()
            raise
        for figures in {file.path.parent for file in old if "figures" in Path(file.name).parent.name}:
            with suppress(OSError):  # Only if it is empty.
                figures.rmdir()
        log.info(f"Note: moved to {place.name}: {brief_list(file.name for file in old)}, {why}.")
