"""Copy a result whole, so that it can still be run again from its new place."""

import glob
import hashlib
import shutil
from dataclasses import replace
from pathlib import Path

from gis_risk.errors import InputError
from gis_risk.io.gpkg import geopackage
from gis_risk.io.paths import in_full
from gis_risk.result import Result, read_result


def save_whole(source: Path, target: Path, temporary: Path, for_inputs: Path) -> None:
    """Inputs that lie under `temporary` are copied into `for_inputs`. If `target` is `source`, only that is done."""
    is_in_place = target.exists() and target.samefile(source)
    if target.exists() and not is_in_place:
        raise InputError(f"{target}: it already exists, and was left alone. Give another name.")
    geopackage.check_target(target, overwrite=True)
    result = read_result(source)
    try:
        result = _with_inputs_kept(result, temporary, for_inputs)
    except OSError as error:
        raise InputError(f"{error.filename}: can't be copied ({error.strerror}). Choose another place.") from None
    if not is_in_place:
        geopackage.copy_whole(source, target)  # With any layers and styles of the user's.
    result.write(target, overwrite=True)


def _with_inputs_kept(result: Result, temporary: Path, for_inputs: Path) -> Result:
    sources = result.survey.sources
    if sources is None:
        return result
    sources = sources.copy()
    for row in sources.index[sources.path != ""]:
        path = in_full(sources.folder[row], sources.path[row])
        if path.is_file() and path.resolve().is_relative_to(temporary.resolve()):
            sources.loc[row, ["path", "full_path"]] = str(_copied(path, for_inputs).resolve()), ""
    return result.with_survey(replace(result.survey, sources=sources))


def _copied(path: Path, for_inputs: Path) -> Path:
    """It is filed by its content, with its companions, such as a shapefile's."""
    with path.open("rb") as file:
        folder = for_inputs / hashlib.file_digest(file, "sha256").hexdigest()[:12]
    folder.mkdir(parents=True, exist_ok=True)
    for part in path.parent.glob(f"{glob.escape(path.stem)}.*"):
        if part.is_file() and not part.name.endswith("-shm"):
            shutil.copyfile(part, folder / part.name)
    return folder / path.name
