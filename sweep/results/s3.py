"""A store's folder on S3, or on any server that speaks its protocol."""

import os
import re
import threading
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from pyarrow import fs

from sweep.errors import InputError, SweepError

T = TypeVar("T")

# An error that outlasts this is a lasting one. It is well under the lease, which a passing one must not cost.
RETRY_SECONDS = 20.0

_REFUSED = re.compile("ACCESS_DENIED|INVALID_ACCESS_KEY_ID|SIGNATURE_DOES_NOT_MATCH|HTTP status 403")


class S3Folder:
    def __init__(self, uri: str) -> None:
        self.uri = uri.rstrip("/")
        self._root = self.uri.removeprefix("s3://")
        bucket, *prefix = self._root.split("/")
        if not re.fullmatch(r"\w[\w.-]+", bucket) or {"", ".", ".."} & set(prefix) or "?" in uri:
            raise InputError(f"{uri!r} is no address of a store. Write it as s3://bucket/prefix.")
        self._bucket = bucket
        self._failing = False
        self._uploads = ThreadPoolExecutor(1)
        endpoint = os.environ.get("AWS_ENDPOINT_URL_S3") or os.environ.get("AWS_ENDPOINT_URL")
        region = os.environ.get("AWS_REGION") or os.environ.get("AWS_DEFAULT_REGION")
        self._s3 = fs.S3FileSystem(
            endpoint_override=endpoint,
            region=region if endpoint else self._retry("reach", "", lambda: fs.resolve_s3_region(bucket)),
            connect_timeout=5,
            request_timeout=10,
            retry_strategy=fs.AwsStandardS3RetryStrategy(max_attempts=1),
            # A small file then goes up in one request, and a kill leaves no unfinished upload behind.
            allow_delayed_open=True,
        )

    def entries(self) -> list[str]:
        entries = sorted(info.base_name for info in self._list("", recursive=False))
        if not entries:
            bucket = self._retry("reach", "", lambda: self._s3.get_file_info(self._bucket))
            if bucket.type == fs.FileType.NotFound:
                raise self._no_bucket()
        return entries

    def files(self, under: str) -> list[str]:
        return sorted(self.modified(under))

    def modified(self, under: str) -> dict[str, float]:
        """When each file below `under` was last written, in seconds by the server's clock."""
        return {
            info.path.removeprefix(f"{self._root}/"): info.mtime_ns / 1e9
            for info in self._list(under, recursive=True)
            if info.is_file
        }

    def get(self, name: str) -> bytes:
        def download() -> bytes:
            with self._s3.open_input_file(f"{self._root}/{name}") as file:
                return file.read()

        return self._retry("read", name, download)

    def put(self, name: str, data: bytes) -> None:
        def upload() -> None:
            with self._s3.open_output_stream(f"{self._root}/{name}", compression=None) as stream:
                stream.write(data)

        if threading.current_thread() is threading.main_thread():
            # Ctrl-C between opening and writing would close the stream and publish an empty file. Signals
            # reach only the main thread, so another one uploads, one file at a time to keep their order.
            self._retry("write", name, lambda: self._uploads.submit(upload).result())
        else:
            self._retry("write", name, upload)

    def delete(self, name: str) -> None:
        try:
            self._retry("delete", name, lambda: self._s3.delete_file(f"{self._root}/{name}"))
        except FileNotFoundError:
            return

    def _list(self, under: str, *, recursive: bool) -> list[fs.FileInfo]:
        selector = fs.FileSelector(f"{self._root}/{under}", allow_not_found=True, recursive=recursive)
        return self._retry("list", under, lambda: self._s3.get_file_info(selector))

    def _retry(self, verb: str, name: str, request: Callable[[], T]) -> T:
        # After a lasting error each request gets one try, so that tidying up does not wait all over again.
        deadline = time.monotonic() + (0 if self._failing else RETRY_SECONDS)
        pause = 0.1
        while True:
            try:
                answer = request()
            except FileNotFoundError:
                raise
            except OSError as error:
                problem = f"Cannot {verb} {self.uri}/{name}: {str(error).rstrip('. ')}."
                if "NO_SUCH_KEY" in str(error):
                    raise FileNotFoundError(name) from error
                if re.search("NO_SUCH_BUCKET|Bucket '.*' not found", str(error)):
                    raise self._no_bucket() from error
                if _REFUSED.search(str(error)):
                    raise InputError(f"{problem} Check the AWS credentials and what they allow.") from error
                if time.monotonic() + pause > deadline:
                    self._failing = True
                    raise SweepError(
                        f"{problem} Trying again did not help. What was stored is intact: "
                        "when S3 answers again, run the same command."
                    ) from error
                time.sleep(pause)
                pause = min(2 * pause, 2.0)
            else:
                self._failing = False
                return answer

    def _no_bucket(self) -> InputError:
        return InputError(f"The bucket {self._bucket!r} of {self.uri} does not exist. Make it first.")
