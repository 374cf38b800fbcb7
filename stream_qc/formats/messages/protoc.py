"""Compiles the text of a .proto file with protoc, for registries that give no descriptor."""

import re
import subprocess
import sys
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryDirectory

from google.protobuf.descriptor_pb2 import DescriptorProto, FileDescriptorProto, FileDescriptorSet

from stream_qc.errors import StreamQCError
from stream_qc.formats.messages.syntax import BadRecordError
from stream_qc.text import quoted

_SOURCE = "stream-qc-schema.proto"
_TIMEOUT_SECONDS = 60
# Java's serializers spell a map out as a message with this option, which protoc refuses in a text.
# An option that has no effect marks such a message meanwhile.
_MAP_ENTRY = re.compile(r"\boption\s+map_entry\s*=\s*true\b")
_MARK = "option no_standard_descriptor_accessor = true"


def compile_proto(text: str, imports: Iterable[FileDescriptorProto]) -> FileDescriptorProto:
    """Raises BadRecordError if protoc refuses the text, and StreamQCError if it cannot run."""
    try:
        compiled = _run_protoc(_MAP_ENTRY.sub(_MARK, text), FileDescriptorSet(file=imports))
    except (OSError, subprocess.SubprocessError) as error:
        raise StreamQCError(
            f"cannot run protoc on a Protobuf schema: {quoted(str(error), 300)}. It needs the "
            "protobuf extra, and a temporary folder that it can write to (TMPDIR)."
        ) from None
    file = FileDescriptorSet.FromString(compiled).file[0]
    for message in file.message_type:
        _restore_maps(message)
    return file


def _run_protoc(text: str, imports: FileDescriptorSet) -> bytes:
    arguments = ["-I.", "--descriptor_set_in=imports", "--descriptor_set_out=compiled", _SOURCE]
    with TemporaryDirectory(prefix="stream-qc-") as folder:
        Path(folder, _SOURCE).write_bytes(text.encode())
        Path(folder, "imports").write_bytes(imports.SerializeToString())
        # A process of its own, since protoc prints its errors. In its own session it misses Ctrl-C.
        done = subprocess.run(
            [sys.executable, "-m", "grpc_tools.protoc", *arguments],
            cwd=folder,
            capture_output=True,
            timeout=_TIMEOUT_SECONDS,
            start_new_session=True,
            check=False,
        )
        if done.returncode == 0:
            return Path(folder, "compiled").read_bytes()
    lines = done.stderr.decode(errors="replace").splitlines()
    for line in lines:
        if line.startswith(f"{_SOURCE}:") and ": warning:" not in line:
            raise BadRecordError(f"protoc says {quoted(line.removeprefix(f'{_SOURCE}:'), 200)}")
    raise subprocess.SubprocessError(lines[-1] if lines else f"exit status {done.returncode}")


def _restore_maps(message: DescriptorProto) -> None:
    # A record's message indexes count only the messages that the text declares.
    message.nested_type.sort(key=lambda nested: nested.options.map_entry)
    for nested in message.nested_type:
        is_pair = [field.name for field in nested.field] == ["key", "value"]
        if is_pair and nested.options.no_standard_descriptor_accessor:
            nested.options.map_entry = True
        _restore_maps(nested)
