import compileall
import os
import platform
import sys
import tempfile
from pathlib import Path

os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import bsp_cli  # noqa: E402
from benchmarks import advice, commands, kernels, large_inputs, real_stocks, samplers, scaling, spict  # noqa: E402
from benchmarks.measuring import STOCKS  # noqa: E402
from bsp_cli.inference.importance import thread_count  # noqa: E402
from bsp_cli.workspace.new_files import copy_template  # noqa: E402

GROUPS = {
    "kernels": kernels.rows,
    "commands": commands.rows,
    "samplers": samplers.rows,
    "advice": advice.rows,
    "scaling": scaling.rows,
    "large_inputs": large_inputs.rows,
}
# These need the real stocks, and the checkout's history.
if STOCKS.is_dir():
    GROUPS |= {
        "workflow": real_stocks.workflow,
        "batch": real_stocks.batch,
        "batch_with_process_error": real_stocks.batch_with_process_error,
        "jabba": real_stocks.jabba,
        "spict": spict.rows,
    }


def main(names: list[str]) -> None:
    if unknown := set(names) - set(GROUPS):
        sys.exit(f"No benchmark is named {', '.join(unknown)}. Choose from {', '.join(GROUPS)}.")
    # As pip would have, even where PYTHONDONTWRITEBYTECODE is set.
    compileall.compile_dir(Path(bsp_cli.__file__).parent, quiet=2)
    print(f"{platform.machine()}, {thread_count(None)} cores, Python {platform.python_version()}\n")
    print("| Work | bsp | Peer | Ratio |\n|---|--:|--:|--:|")
    for name in names or GROUPS:
        with tempfile.TemporaryDirectory() as scratch:
            copy_template(Path(scratch))
            for row in GROUPS[name](Path(scratch)):
                print(row, flush=True)


main(sys.argv[1:])
