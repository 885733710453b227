from bsp_cli.errors import InputError
from bsp_cli.files.new_files import path_from, write_new
from bsp_cli.files.run import Run
from bsp_cli.files.toml_writer import toml_text


def convert(run: Run, out: str | None) -> list[str]:
    folder, inputs = run.outputs.folder, run.sources[0]
    if not run.data:
        raise InputError(f"{inputs.name}: is a TOML run file already. Name one of the original's inputs files.")
    target = folder.locate(out) if out else folder.source(inputs.path.with_suffix(".toml"))
    if target.path.suffix.lower() != ".toml":
        raise InputError(f"{target.name}: a run file's name must end in .toml. Change --out.")
    catch_file, cpue_file = (path_from(target, source) for source in run.data)
    columns = [index.name for index in run.assessment.indices]
    return write_new(folder, {target: toml_text(run, catch_file, cpue_file, columns, f"Converted from {inputs.name}")})
