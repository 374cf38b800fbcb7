"""Apicurio's own REST API. Its copy of Confluent's API cannot look up a global id."""

import json
import re
import ssl
from base64 import b64encode
from typing import Self
from urllib.error import HTTPError
from urllib.parse import quote, unquote, urlsplit
from urllib.request import Request, urlopen

from stream_qc.credentials import without_credentials
from stream_qc.errors import SettingsError
from stream_qc.formats.messages.framing import SchemaId
from stream_qc.settings.messages import MessageSettings

_CONFLUENT_API = re.compile(r"/apis/ccompat/v\d+/?$")
_OWN_API = re.compile(r"/apis/registry/v\d+/?$")
_NOT_FOUND = re.compile(rb"(Artifact|Content|Version)NotFoundException")


class ApicurioApi:
    def __init__(self, urls: list[str], settings: MessageSettings, timeout: float) -> None:
        self._roots = [
            _CONFLUENT_API.sub("/apis/registry/v2", without_credentials(url)) for url in urls
        ]
        self._user_info = settings.schema_registry_user_info or unquote(
            urlsplit(urls[0]).netloc.rpartition("@")[0]
        )
        self._tls = ssl.create_default_context(cafile=settings.schema_registry_ca_file)
        self._timeout = timeout

    @classmethod
    def beside(cls, settings: MessageSettings, timeout: float) -> Self | None:
        """The API on the server of `schema_registry_url`, if that has the form of Apicurio's."""
        urls = [url.strip() for url in (settings.schema_registry_url or "").split(",")]
        if any(map(_OWN_API.search, urls)):
            raise SettingsError(
                "schema_registry_url names Apicurio's own API; end it with /apis/ccompat/v7 "
                "instead, or with /apis/ccompat/v6 for an older Apicurio"
            )
        return cls(urls, settings, timeout) if all(map(_CONFLUENT_API.search, urls)) else None

    def fetch(self, schema_id: SchemaId) -> tuple[str, list[tuple[str, str]]] | None:
        """The schema's text and its references, or None if there is no such schema."""
        ids = "contentIds" if schema_id.kind == "content id" else "globalIds"
        path = f"ids/{ids}/{schema_id.number}"
        try:
            text = self._get(path)
        except HTTPError as error:
            with error:
                if error.code == 404 and _NOT_FOUND.search(error.read()):
                    return None
            raise
        return text, self._references(path, set())

    def _references(self, path: str, seen: set[object]) -> list[tuple[str, str]]:
        found = []
        for reference in json.loads(self._get(f"{path}/references")):
            group, artifact, version = (
                quote(str(reference.get(key) or default), safe="")
                for key, default in (
                    ("groupId", "default"),
                    ("artifactId", ""),
                    ("version", "latest"),
                )
            )
            name, referred = (
                reference["name"],
                f"groups/{group}/artifacts/{artifact}/versions/{version}",
            )
            if (name, referred) not in seen:
                seen.add((name, referred))
                found += [*self._references(referred, seen), (name, self._get(referred))]
        return found

    def _get(self, path: str) -> str:
        for root in self._roots[:-1]:
            try:
                return self._get_from(root, path)
            except OSError:
                continue
        return self._get_from(self._roots[-1], path)

    def _get_from(self, root: str, path: str) -> str:
        request = Request(f"{root}/{path}", headers={"Accept": "*/*"})
        if self._user_info:
            credentials = b64encode(self._user_info.encode()).decode()
            request.add_unredirected_header("Authorization", f"Basic {credentials}")
        with urlopen(request, timeout=self._timeout, context=self._tls) as response:
            return str(response.read(), errors="replace")
