"""The graph file in a zip or tar archive."""

import io
import re
import tarfile
import zipfile

from sweep.files.containers import grids
from sweep.files.source import Source, damage
from sweep.graphs import limits

_LITTER = re.compile(r"(.*/)?(__MACOSX/.*|\.[^/]*|~\$[^/]*|Thumbs\.db|desktop\.ini|)")


def from_zip(source: Source) -> Source:
    with damage(source.name, "the zip archive"), zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        names = archive.namelist()
        is_workbook = not {"xl/workbook.xml", "xl/workbook.bin", "META-INF/manifest.xml"}.isdisjoint(names)
        if not is_workbook and not (names and all(name.endswith(".npy") for name in names)):
            name = _choose(source, names)
            return source.holding(zip_member(source, archive, archive.getinfo(name)), name)
        limits.check_bytes(size := sum(member.file_size for member in archive.infolist()), source.name)
    return grids.from_workbook(source, size) if is_workbook else source


def zip_member(source: Source, archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    limits.check_bytes(member.file_size, source.name)
    if member.flag_bits & 1:
        raise source.error(0, "the archive has a password. Unpack it first.")
    if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
        # zipfile would unpack these whole, and only then cut them to the declared size.
        raise source.error(0, "the archive is packed with another method than deflate. Unpack it first.")
    with archive.open(member) as stream:
        return stream.read(member.file_size)


def from_tar(source: Source) -> Source:
    with (
        damage(source.name, "the tar archive"),
        tarfile.open(fileobj=io.BytesIO(source.data), mode="r:") as tar,
    ):
        members = {}
        for member in tar:
            limits.check_bytes(abs(member.size), source.name)  # A sparse member is larger than its archive.
            if member.size < 0:
                raise ValueError("a negative size")
            if member.isfile():
                members[member.name.removeprefix("./")] = member
        name = _choose(source, list(members))
        stream = tar.extractfile(members[name])
        assert stream is not None
        return source.holding(stream.read(), name)


def _choose(source: Source, names: list[str]) -> str:
    names = [name for name in names if not _LITTER.fullmatch(name)]
    # SuiteSparse keeps pond/pond_coord.mtx and the like beside pond/pond.mtx.
    own = [name for name in names if re.fullmatch(r"([^/]+)/\1\.mtx", name)]
    extra = own[0].removesuffix(".mtx") + "_" if len(own) == 1 else None
    return source.choose(names, [name for name in names if not (extra and name.startswith(extra))])
