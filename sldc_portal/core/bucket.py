"""The S3-compatible document store. It needs the `production` extra."""

from http import HTTPStatus
from typing import Any

from botocore.config import Config
from botocore.exceptions import ClientError
from storages.backends.s3 import S3Storage

#: By its own defaults boto3 waits for minutes, and a person is waiting.
PATIENCE = Config(connect_timeout=2, read_timeout=4, retries={"total_max_attempts": 2})


class Bucket(S3Storage):
    def __init__(self, **options: Any) -> None:
        super().__init__(client_config=PATIENCE, **options)

    def _open(self, name: str, mode: str = "rb") -> Any:
        try:
            return super()._open(name, mode)
        except ClientError as error:
            # To a key that may not list the bucket, a missing object is a forbidden one.
            if error.response["ResponseMetadata"]["HTTPStatusCode"] == HTTPStatus.FORBIDDEN:
                raise PermissionError(name) from error
            raise
